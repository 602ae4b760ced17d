#pragma once

#include <string>
#include <string_view>

namespace holdfast::test {

/// A new folder that is removed with all that it holds.
class TempDir {
public:
    TempDir();
    ~TempDir();
    TempDir(const TempDir&) = delete;
    TempDir& operator=(const TempDir&) = delete;

    const std::string& path() const { return path_; }
    std::string path(const std::string& name) const { return path_ + "/" + name; }
    /// Makes or replaces a file, and the folders on its way. Returns its path.
    std::string write(const std::string& name, std::string_view content) const;

private:
    std::string path_;
};

/// Empty if there is no such file.
std::string contents_of(const std::string& path);

}  // namespace holdfast::test
