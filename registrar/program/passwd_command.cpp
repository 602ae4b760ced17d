#include "registrar/program/passwd_command.hpp"

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <fcntl.h>
#include <openssl/evp.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/app/command_line.hpp"
#include "common/app/common_settings.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "registrar/auth/passwd.hpp"

namespace holdfast::registrar {
namespace {

constexpr app::Usage passwd_usage{
    .command = "holdfast-registrar passwd",
    .summary =
        "Adds a user to the users file, or changes their password. Only hashes are stored. At a terminal it asks\n"
        "twice, without echo; otherwise the password is the first line of standard input.",
    .example = "holdfast-registrar passwd --users users.csv --domain example.com alice",
    .operand = "USER",
};

struct PasswdSettings {
    std::string config;
    std::string users_file;
    std::vector<std::string> domains;
};

Result<std::string> read_password() {
    std::string password;
    if (::isatty(STDIN_FILENO) == 0) {
        std::getline(std::cin, password);
        if (password.ends_with('\r')) password.pop_back();
        return password;
    }
    // OpenSSL turns the echo on again even when a signal ends the prompt.
    constexpr int longest = 1023;
    password.resize(longest + 1);
    if (EVP_read_pw_string(password.data(), longest, "Password: ", 1) != 0) {
        return Error{"the password was not typed the same twice; nothing has changed"};
    }
    password.resize(password.find('\0'));
    return password;
}

/// Two commands at once must not lose each other's change. The file itself gets replaced, so the lock is on its folder.
/// It lasts until the process ends.
void wait_for_other_writers(const std::filesystem::path& file) {
    std::error_code ignored;
    const auto target = std::filesystem::weakly_canonical("." / file, ignored);
    ::flock(::open(target.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC), LOCK_EX);
}

Result<auth::ChangedFile> change_file(const PasswdSettings& settings, std::string_view user) {
    const auto password = read_password();
    if (!password) return password.error();

    const std::string& path = settings.users_file;
    wait_for_other_writers(path);
    std::error_code ignored;
    const auto status = std::filesystem::status(path, ignored);
    const bool is_new = status.type() == std::filesystem::file_type::not_found;
    const auto bytes = is_new ? std::string() : read_file(path);
    if (!bytes) return bytes.error();

    auto changed = auth::set_password(*bytes, path, user, settings.domains, *password);
    if (!changed) return changed;
    const auto written =
        replace_file(path, changed->bytes, is_new ? 0600 : static_cast<unsigned>(status.permissions()));
    if (!written) return written.error();
    return changed;
}

Result<> settle_passwd(app::Schema& schema, const app::CommandLine& line, const app::Invocation& invocation,
                       const PasswdSettings& settings) {
    if (const auto loaded = load(schema, line, invocation, app::OtherKeys::ignored); !loaded) return loaded.error();
    app::Faults faults;
    if (settings.users_file.empty()) faults.add("--users", "the users file is required");
    if (settings.domains.empty()) faults.add("--domain", "the domain is required, because the hashes depend on it");
    return faults.result();
}

}  // namespace

int run_passwd(const app::Invocation& invocation) {
    PasswdSettings settings;
    app::Schema schema;
    schema.group(app::groups::general);
    schema.file("config", settings.config, "The registrar's TOML file, from which users and domain are taken.");
    schema.file("users", settings.users_file, "The users file, which is made if there is none.");
    schema.list("domain", settings.domains, app::syntax::host("NAME"), "A domain in which the password is to hold.");

    const auto line = parse_command_line(schema, passwd_usage, invocation.arguments);
    if (line && print_help_or_version(line->action, schema, passwd_usage)) return EXIT_SUCCESS;
    const auto settled = line ? settle_passwd(schema, *line, invocation, settings) : line.error();
    if (!settled) {
        print_error(passwd_usage, settled.error());
        return app::exit_bad_settings;
    }

    const auto changed = change_file(settings, line->operand);
    if (!changed) {
        print_error(passwd_usage, changed.error());
        return EXIT_FAILURE;
    }
    for (const std::string& note : changed->notes) print_error(passwd_usage, {note});
    std::puts(concat(changed->added ? "Added " : "Changed ", line->operand, " in ", settings.users_file,
                     "; SIGHUP makes a running registrar read it.")
                  .c_str());
    return EXIT_SUCCESS;
}

}  // namespace holdfast::registrar
