#pragma once

#include <filesystem>
#include <optional>

#include "common/base/result.hpp"
#include "common/base/time.hpp"
#include "common/crypto/key_ring.hpp"

namespace holdfast::app {

/// The signing keys in a state folder. Every call waits for the disk, so no event loop makes one.
class KeyFile {
public:
    /// Makes the first key if there is no file. One that is damaged or of a newer format is an error, and stays.
    static Result<KeyFile> open(const std::filesystem::path& state_folder);
    /// Finds what open() would refuse, and makes nothing.
    static Result<> check(const std::filesystem::path& state_folder);

    const crypto::KeyRing& keys() const { return keys_; }
    /// Whether open() made the keys, and none have been adopted since.
    bool is_new() const { return is_new_; }

    /// Only the last two keys verify, so a second rotation ends all that the first left alive. It is therefore refused
    /// until `least_interval` has passed. On error nothing has changed.
    Result<> rotate(Duration least_interval);

    /// Takes the keys that other registrars share, even if they cannot be saved. If our key has been in use and
    /// is not among them, a copy of it stays in `keys.displaced`.
    Result<> adopt(const crypto::KeyRing& shared);

private:
    explicit KeyFile(const std::filesystem::path& state_folder) : path_(state_folder / "keys") {}

    Result<std::optional<crypto::KeyRing>> read() const;
    Result<> write(const crypto::KeyRing& keys) const;
    std::optional<Duration> time_since_rotation() const;

    std::filesystem::path path_;
    crypto::KeyRing keys_;
    bool is_new_ = false;
};

}  // namespace holdfast::app
