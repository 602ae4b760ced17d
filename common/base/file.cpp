#include "common/base/file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

class OpenFile {
public:
    explicit OpenFile(int descriptor) : descriptor_(descriptor) {}
    OpenFile(const OpenFile&) = delete;
    OpenFile& operator=(const OpenFile&) = delete;
    ~OpenFile() {
        if (is_open()) ::close(descriptor_);
    }

    bool is_open() const { return descriptor_ >= 0; }
    int descriptor() const { return descriptor_; }

private:
    int descriptor_;
};

Error errno_error(std::string_view action, std::string_view path) {
    return {concat("cannot ", action, " ", path, ": ", std::generic_category().message(errno))};
}

bool write_all(const OpenFile& file, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(file.descriptor(), bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) return false;
        if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
    }
    return true;
}

/// When root replaces a service's file, the service must still be able to read it. Others may set only the group.
bool keep_owner(const OpenFile& file, const std::string& old_path) {
    struct stat old{};
    if (::stat(old_path.c_str(), &old) != 0) return true;
    return ::fchown(file.descriptor(), old.st_uid, old.st_gid) == 0 ||
           ::fchown(file.descriptor(), static_cast<uid_t>(-1), old.st_gid) == 0 || errno == EPERM || errno == EINVAL;
}

}  // namespace

Result<std::string> read_file(const std::string& path, std::size_t max_size) {
    const OpenFile file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status{};
    if (!file.is_open() || ::fstat(file.descriptor(), &status) != 0) return errno_error("read", path);

    std::string bytes;
    bytes.reserve(std::min(static_cast<std::size_t>(status.st_size), max_size));
    std::array<char, 65536> chunk{};
    while (const ssize_t size = ::read(file.descriptor(), chunk.data(), chunk.size())) {
        if (size < 0 && errno == EINTR) continue;
        if (size < 0) return errno_error("read", path);
        if (static_cast<std::size_t>(size) > max_size - bytes.size()) {
            return Error{concat("cannot read ", path, ": it is larger than ", std::to_string(max_size), " bytes")};
        }
        bytes.append(chunk.data(), static_cast<std::size_t>(size));
    }
    return bytes;
}

Result<> replace_file(const std::string& path, std::string_view bytes, unsigned mode) {
    std::error_code error;
    const auto target = std::filesystem::weakly_canonical(std::filesystem::path(".") / path, error);
    if (error) return Error{concat("cannot write ", path, ": ", error.message())};
    if (std::filesystem::is_other(target, error)) return Error{concat("cannot write ", path, ": not a regular file")};

    const OpenFile folder(::open(target.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder.is_open()) return errno_error("open the folder of", path);
    std::string draft_path = target.string() + ".XXXXXX";
    const OpenFile draft(::mkostemp(draft_path.data(), O_CLOEXEC));
    if (!draft.is_open()) return errno_error("make a file in the folder of", path);

    if (!write_all(draft, bytes) || !keep_owner(draft, target) || ::fchmod(draft.descriptor(), mode) != 0 ||
        ::fsync(draft.descriptor()) != 0 || ::rename(draft_path.c_str(), target.c_str()) != 0) {
        const Error failure = errno_error("write", path);
        ::unlink(draft_path.c_str());
        return failure;
    }
    // EINVAL: this file system has no way to flush a folder.
    if (::fsync(folder.descriptor()) != 0 && errno != EINVAL) return errno_error("flush the folder of", path);
    return {};
}

}  // namespace holdfast
