#include "common/app/state_folder.hpp"

#include <cerrno>
#include <string>
#include <system_error>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

namespace fs = std::filesystem;

Error folder_error(std::string_view action, const fs::path& path, int cause) {
    return {concat("cannot ", action, " the state folder ", path.string(), ": ", std::generic_category().message(cause),
                   "; name one that this user may write with --state-dir")};
}

/// Returns errno, or 0.
int make_private_folders(const fs::path& path) {
    fs::path made;
    for (const fs::path& part : path) {
        made /= part;
        if (::access(made.c_str(), F_OK) != 0 && ::mkdir(made.c_str(), 0700) != 0 && errno != EEXIST) return errno;
    }
    return 0;
}

}  // namespace

Result<std::unique_ptr<StateFolder>> StateFolder::open(const fs::path& path) {
    if (const int cause = make_private_folders(path)) return folder_error("make", path, cause);
    // NFS locks only what is open for writing, which a folder cannot be.
    const int lock = ::open((path / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (lock < 0) return folder_error("write in", path, errno);

    std::unique_ptr<StateFolder> folder(new StateFolder(lock));
    if (::flock(lock, LOCK_EX | LOCK_NB) == 0) return folder;
    if (errno != EWOULDBLOCK) return folder_error("lock", path, errno);
    return Error{concat("the state folder ", path.string(),
                        " is in use by another process; stop that one, or give each its own --state-dir")};
}

Result<> StateFolder::check(const fs::path& path) {
    fs::path nearest = fs::path(".") / path;
    while (::access(nearest.c_str(), F_OK) != 0 && errno == ENOENT) nearest = nearest.parent_path();
    if (::access((nearest / ".").c_str(), W_OK | X_OK) != 0) return folder_error("write in", path, errno);
    return {};
}

StateFolder::~StateFolder() { ::close(lock_); }

fs::path default_state_folder(std::string_view program, const Invocation& invocation, bool is_root) {
    std::string_view from_systemd = invocation.variable("STATE_DIRECTORY");
    if (!from_systemd.empty()) return take_until(from_systemd, ':');

    const fs::path state_home = invocation.variable("XDG_STATE_HOME");
    const fs::path home = invocation.variable("HOME");
    if (!is_root && state_home.is_absolute()) return state_home / program;
    if (!is_root && home.is_absolute()) return home / ".local/state" / program;
    return fs::path("/var/lib") / program;
}

}  // namespace holdfast::app
