#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "common/app/load.hpp"
#include "common/base/result.hpp"

namespace holdfast::app {

/// The folder for keys and bindings, which this process alone holds while the object lives. The lock is the kernel's,
/// so a crash leaves none behind. Other files in the folder are left alone.
class StateFolder {
public:
    /// Makes the folder if need be, for its owner alone.
    static Result<std::unique_ptr<StateFolder>> open(const std::filesystem::path& path);
    /// Whether open() could make and write the folder. It changes nothing, and a running process may hold the folder.
    static Result<> check(const std::filesystem::path& path);

    StateFolder(const StateFolder&) = delete;
    StateFolder& operator=(const StateFolder&) = delete;
    ~StateFolder();

private:
    explicit StateFolder(int lock) : lock_(lock) {}

    int lock_;
};

/// systemd's StateDirectory; else /var/lib/PROGRAM for root; else PROGRAM in the user's XDG state folder.
std::filesystem::path default_state_folder(std::string_view program, const Invocation& invocation, bool is_root);

}  // namespace holdfast::app
