#include "common/app/key_file.hpp"

#include <algorithm>
#include <string>
#include <system_error>
#include <utility>

#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/crypto/system_random.hpp"

namespace holdfast::app {

Result<KeyFile> KeyFile::open(const std::filesystem::path& state_folder) {
    KeyFile file(state_folder);
    const auto stored = file.read();
    if (!stored) return stored.error();

    crypto::SystemRandom random;
    file.keys_ = *stored ? **stored : crypto::KeyRing::generate(random);
    file.is_new_ = !*stored;
    const auto written = *stored ? Result<>{} : file.write(file.keys_);
    if (!written) return written.error();
    return file;
}

Result<> KeyFile::check(const std::filesystem::path& state_folder) {
    const auto stored = KeyFile(state_folder).read();
    if (!stored) return stored.error();
    return {};
}

Result<> KeyFile::rotate(Duration least_interval) {
    if (const auto age = time_since_rotation(); age && *age < least_interval) {
        return Error{concat("the key was changed ", std::to_string(*age / 1s),
                            " s ago, and calls and UDP phones may still depend on the one before it; try again in ",
                            std::to_string(whole_seconds(least_interval - *age)),
                            " s, or start with a lower --key-rotation-interval")};
    }
    crypto::SystemRandom random;
    crypto::KeyRing rotated = keys_.rotated(random);
    auto written = write(rotated);
    if (written) keys_ = std::move(rotated);
    return written;
}

Result<> KeyFile::adopt(const crypto::KeyRing& shared) {
    if (shared == keys_) return {};
    const crypto::KeyRing own = std::exchange(keys_, shared);
    if (!std::exchange(is_new_, false) && !shared.holds(own.current)) {
        if (auto kept = replace_file(concat(path_.string(), ".displaced"), own.to_text(), 0600); !kept) return kept;
    }
    return write(shared);
}

Result<std::optional<crypto::KeyRing>> KeyFile::read() const {
    // A link to a volume that is not mounted is no first start.
    std::error_code error;
    if (std::filesystem::symlink_status(path_, error).type() == std::filesystem::file_type::not_found) {
        return std::optional<crypto::KeyRing>();
    }
    const auto text = read_file(path_, 65'536);
    if (!text) return text.error();
    auto keys = crypto::KeyRing::parse(*text);
    if (keys) return std::optional(std::move(*keys));
    return Error{
        concat(path_.string(), ": ", keys.error().message,
               "; restore the file, or move it away to start with a new key, which calls in progress do not survive")};
}

Result<> KeyFile::write(const crypto::KeyRing& keys) const { return replace_file(path_, keys.to_text(), 0600); }

std::optional<Duration> KeyFile::time_since_rotation() const {
    std::error_code error;
    const auto written = std::filesystem::last_write_time(path_, error);
    if (error || keys_.previous.empty()) return std::nullopt;
    const auto age = std::chrono::duration_cast<Duration>(std::chrono::file_clock::now() - written);
    if (age < -1min) return std::nullopt;  // the clock was set back, and would forbid rotation for as long
    return std::max(age, Duration::zero());
}

}  // namespace holdfast::app
