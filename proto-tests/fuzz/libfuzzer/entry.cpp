// What libFuzzer calls. `--target=NAME` chooses the target; libFuzzer leaves flags with two dashes to us.

#include <cstdio>
#include <cstdlib>

#include "proto-tests/fuzz/targets/target.hpp"

namespace {

const holdfast::fuzz::Target* chosen = nullptr;

}  // namespace

extern "C" {

std::size_t LLVMFuzzerMutate(char* data, std::size_t size, std::size_t max_size);

int LLVMFuzzerInitialize(const int* argc, char*** argv) {
    constexpr std::string_view flag = "--target=";
    for (const std::string_view argument : std::span{*argv, static_cast<std::size_t>(*argc)}) {
        if (argument.starts_with(flag)) chosen = holdfast::fuzz::target_named(argument.substr(flag.size()));
    }
    if (chosen != nullptr) return 0;
    std::fputs("holdfast-fuzz: give --target=NAME, with the name of a folder in proto-tests/fuzz/corpus\n", stderr);
    std::exit(2);
}

/// An exception ends the process, which libFuzzer takes for a crash.
int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    chosen->run({data, size});
    return 0;
}

std::size_t LLVMFuzzerCustomMutator(char* data, std::size_t size, std::size_t max_size, unsigned seed) {
    const bool is_by_bytes = chosen->mutate == nullptr || seed % 4 == 0;
    if (is_by_bytes) return LLVMFuzzerMutate(data, size, max_size);
    holdfast::fuzz::Choices choices{seed};
    return chosen->mutate({data, size}, choices).copy(data, max_size);
}
}
