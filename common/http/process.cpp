#include "common/http/process.hpp"

#include <filesystem>
#include <fstream>

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

namespace holdfast::http {
namespace {

std::uint64_t open_descriptors() {
    constexpr auto folder = "/proc/self/fd";
    // Since Linux 6.2 the folder's size is the count, which spares a walk over every flow.
    if (struct stat status{}; stat(folder, &status) == 0 && status.st_size > 0) {
        return static_cast<std::uint64_t>(status.st_size);
    }
    std::uint64_t count = 0;
    std::error_code error;
    for (std::filesystem::directory_iterator each(folder, error), end; !error && each != end; each.increment(error)) {
        ++count;
    }
    return count;
}

}  // namespace

void collect_process(Metrics& metrics) {
    std::uint64_t virtual_pages = 0;
    std::uint64_t resident_pages = 0;
    if (std::ifstream("/proc/self/statm") >> virtual_pages >> resident_pages) {
        const auto page_size = static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
        metrics.gauge("process_resident_memory_bytes", "Resident memory.", resident_pages * page_size);
    }
    if (const auto open = open_descriptors(); open > 0) {
        metrics.gauge("process_open_fds", "Open file descriptors.", open);
    }
    if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        metrics.gauge("process_max_fds", "The limit on open file descriptors.", limit.rlim_cur);
    }
}

std::string process_cpu_text() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    timeval total{};
    timeradd(&usage.ru_utime, &usage.ru_stime, &total);
    return fmt::format("# HELP {0} User and system CPU time.\n# TYPE {0} counter\n{0} {1}.{2:06}\n",
                       "holdfast_process_cpu_seconds_total", total.tv_sec, total.tv_usec);
}

}  // namespace holdfast::http
