#pragma once

#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "proto-tests/wire/harness/process.hpp"

namespace holdfast::test {

/// One tab of headless Chromium, driven by the DevTools protocol over a pipe. It can reach nothing but 127.0.0.1.
class Browser {
public:
    Browser();

    void open(const Endpoint& server, const std::string& path = "/");
    void emulate(int width, const std::string& color_scheme);

    /// The value of a JavaScript expression; null if it throws.
    nlohmann::json evaluate(const std::string& expression);
    /// The visible text of the first element that the selector finds.
    std::string text_of(const std::string& selector);
    /// Whether that text comes to hold `part`.
    bool shows(const std::string& selector, const std::string& part);

    void click(const std::string& selector);
    /// Replaces what the field holds.
    void type(const std::string& selector, const std::string& text);

    /// Uncaught exceptions and violations of the page's policy since the last call.
    std::vector<std::string> take_complaints();

private:
    nlohmann::json command(const std::string& method, const nlohmann::json& params = nlohmann::json::object());
    void note(const nlohmann::json& event);

    TempDir profile_;
    Process chromium_;
    std::string session_;
    std::size_t bytes_read_ = 0;
    int last_id_ = 0;
    std::vector<std::string> complaints_;
};

}  // namespace holdfast::test
