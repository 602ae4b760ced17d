#include "common/app/spelling.hpp"

#include <algorithm>
#include <vector>

#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

std::string in_our_spelling(std::string_view typed) {
    std::string name = to_lower(typed);
    std::ranges::replace(name, '_', '-');
    return name;
}

/// How many characters must be added, removed, replaced or swapped with their neighbour.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    for (std::size_t i = 0; i <= a.size(); ++i) {
        for (std::size_t j = 0; j <= b.size(); ++j) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const std::size_t replaced = cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
            cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, replaced});
            const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
            if (swapped) cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a.size()][b.size()];
}

}  // namespace

std::optional<std::string_view> near_miss(std::string_view typed, std::span<const std::string_view> names) {
    const std::string spelled = in_our_spelling(typed);
    std::size_t too_far = spelled.size() < 8 ? 2 : 3;
    std::optional<std::string_view> nearest;
    for (const std::string_view name : names) {
        if (spelled.size() >= name.size() + too_far) continue;
        const std::size_t distance = edit_distance(spelled, name);
        if (distance >= too_far) continue;
        too_far = distance;
        nearest = name;
    }
    return nearest;
}

std::optional<std::string_view> best_guess(std::string_view typed, std::span<const std::string_view> names) {
    if (const auto miss = near_miss(typed, names)) return miss;
    const std::string spelled = in_our_spelling(typed);
    const auto holds_it = [&](std::string_view name) { return name.find(spelled) != std::string_view::npos; };
    if (spelled.size() < 3 || std::ranges::count_if(names, holds_it) != 1) return std::nullopt;
    return *std::ranges::find_if(names, holds_it);
}

std::string did_you_mean(std::optional<std::string_view> guess, std::string_view prefix) {
    return guess ? concat("; did you mean \"", prefix, *guess, "\"?") : "";
}

std::string to_upper(std::string_view text) {
    std::string upper;
    for (const char c : text) upper += c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    return upper;
}

std::string either_of(std::span<const std::string_view> words) {
    std::string text;
    for (std::size_t i = 0; i < words.size(); ++i) {
        if (i > 0) text += i + 1 == words.size() ? " or " : ", ";
        text += words[i];
    }
    return text;
}

}  // namespace holdfast::app
