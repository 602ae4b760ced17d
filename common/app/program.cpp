#include "common/app/program.hpp"

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include <fcntl.h>
#include <unistd.h>

#include "common/app/process_log.hpp"
#include "common/app/runtime.hpp"
#include "common/app/state_folder.hpp"
#include "common/app/supervisor.hpp"
#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

void prepare_process() {
    // Were stderr closed, the first file or socket would get its number, and with it the log.
    for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        if (::fcntl(descriptor, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
    }
}

/// One run of a program, from its command line on.
class Run {
public:
    Run(Program& program, const Invocation& invocation)
        : program_(program), invocation_(invocation), usage_(program.usage()), settings_(program.declare(schema_)) {}

    int to_the_end() {
        auto line = parse_command_line(schema_, usage_, invocation_.arguments);
        if (!line || line->action != Action::run) release_signals();
        if (!line) return fail(line.error(), exit_bad_settings);
        line_ = std::move(*line);
        if (print_help_or_version(line_.action, schema_, usage_)) return EXIT_SUCCESS;
        return line_.action == Action::check ? check() : serve();
    }

private:
    Result<> settle() {
        auto warnings = load(schema_, line_, invocation_);
        if (!warnings) return warnings.error();
        warnings_ = std::move(*warnings);
        if (settings_.state_dir.empty()) {
            settings_.state_dir = default_state_folder(usage_.command, invocation_, ::geteuid() == 0);
        }
        Faults faults;
        try {
            program_.complete(schema_, faults, warnings_);
            complete(settings_, schema_, faults);
        } catch (const std::runtime_error& lack) {  // of an algorithm in OpenSSL
            faults.add(Error{lack.what()});
        }
        return faults.result();
    }

    int check() {
        if (const auto settled = settle(); !settled) return fail(settled.error(), exit_bad_settings);
        print_warnings();
        std::puts(concat(usage_.command, ": the settings are good").c_str());
        return EXIT_SUCCESS;
    }

    int serve() {
        Supervisor supervisor;
        if (const auto settled = settle(); !settled) return fail(settled.error(), exit_bad_settings);

        ProcessLog log(settings_.log, STDERR_FILENO);
        Runtime runtime(settings_, supervisor, log);
        runtime.warn_of(warnings_);
        const auto served = runtime.serve(program_, [&](Schema& fresh) { return reread(fresh, log); });
        if (!served) {
            log.error("cannot start", {{"cause", served.error().message}});
            return EXIT_FAILURE;
        }
        log.info("stopped");
        return EXIT_SUCCESS;
    }

    Result<> reread(Schema& fresh, Log& log) const {
        std::error_code error;
        if (std::filesystem::is_other(settings_.config, error)) {  // a pipe would now seem to hold no settings
            return Error{concat(settings_.config, " is not a regular file, so it cannot be read again")};
        }
        if (const auto loaded = load(fresh, line_, invocation_); !loaded) return loaded.error();
        std::string changed;
        for (const Setting& setting : fresh.settings()) {
            if (setting.given == schema_.find(setting.name)->given) continue;
            changed += concat(changed.empty() ? "" : ",", setting.name);
        }
        if (!changed.empty()) log.warning("changed settings need a restart", {{"settings", changed}});
        return {};
    }

    void print_warnings() const {
        for (const std::string& warning : warnings_) print_error(usage_, {"warning: " + warning});
    }

    /// What was warned of may be the reason for the error.
    int fail(const Error& error, int status) const {
        print_warnings();
        print_error(usage_, error);
        return status;
    }

    Program& program_;
    const Invocation& invocation_;
    Usage usage_;
    Schema schema_;
    CommonSettings& settings_;
    CommandLine line_;
    std::vector<std::string> warnings_;
};

}  // namespace

int run(Program& program, const Invocation& invocation) {
    hold_signals();
    prepare_process();
    return Run(program, invocation).to_the_end();
}

}  // namespace holdfast::app
