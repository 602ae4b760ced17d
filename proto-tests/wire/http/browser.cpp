#include "proto-tests/wire/http/browser.hpp"

#include <optional>
#include <stdexcept>
#include <utility>

namespace holdfast::test {
namespace {

/// Chromium is slow to start on a busy machine.
constexpr Duration browser_patience = 120s;

Arguments chromium_command(const TempDir& profile) {
    // The protocol runs on descriptors 3 and 4. The sandbox cannot start as root, nor in most containers.
    return {installed("sh"),
            "-c",
            R"(exec "$0" "$@" 3<&0 4>&1 1>&2)",
            installed("chromium"),
            "--headless",
            "--remote-debugging-pipe",
            "--no-sandbox",
            "--user-data-dir=" + profile.path(),
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--no-proxy-server",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-extensions",
            "--disable-features=MediaRouter",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--no-first-run",
            "--lang=en-US"};
}

/// Keeps it away from the user's files and desktop.
Arguments chromium_environment(const TempDir& profile) {
    return {"HOME=" + profile.path(), "TMPDIR=" + profile.path(),
            "DBUS_SYSTEM_BUS_ADDRESS=disabled:", "DBUS_SESSION_BUS_ADDRESS=disabled:"};
}

std::string first_match(const std::string& selector) {
    return "document.querySelector(" + nlohmann::json(selector).dump() + ")";
}

}  // namespace

Browser::Browser() : chromium_(chromium_command(profile_), chromium_environment(profile_)) {
    const auto tab = command("Target.createTarget", {{"url", "about:blank"}}).at("targetId");
    session_ = command("Target.attachToTarget", {{"targetId", tab}, {"flatten", true}}).at("sessionId");
    command("Runtime.enable");
    command("Log.enable");
    command("Emulation.setFocusEmulationEnabled", {{"enabled", true}});
}

void Browser::open(const Endpoint& server, const std::string& path) {
    command("Page.navigate", {{"url", "http://" + server.to_string() + path}});
}

void Browser::emulate(int width, const std::string& color_scheme) {
    command("Emulation.setDeviceMetricsOverride",
            {{"width", width}, {"height", 800}, {"deviceScaleFactor", 1}, {"mobile", false}});
    const nlohmann::json scheme = {{"name", "prefers-color-scheme"}, {"value", color_scheme}};
    command("Emulation.setEmulatedMedia", {{"features", nlohmann::json::array({scheme})}});
}

nlohmann::json Browser::evaluate(const std::string& expression) {
    return command("Runtime.evaluate", {{"expression", expression}, {"returnByValue", true}})["result"]["value"];
}

std::string Browser::text_of(const std::string& selector) {
    const auto text = evaluate("(node => node.checkVisibility() && node.innerText)(" + first_match(selector) + ")");
    return text.is_string() ? text.get<std::string>() : "";
}

bool Browser::shows(const std::string& selector, const std::string& part) {
    return eventually([&] { return text_of(selector).find(part) != std::string::npos; }, browser_patience / 2);
}

void Browser::click(const std::string& selector) { evaluate(first_match(selector) + ".click()"); }

void Browser::type(const std::string& selector, const std::string& text) {
    evaluate("(field => { field.focus(); field.select(); })(" + first_match(selector) + ")");
    command("Input.insertText", {{"text", text}});
}

std::vector<std::string> Browser::take_complaints() {
    evaluate("0");  // reads the events that came before its answer
    return std::exchange(complaints_, {});
}

nlohmann::json Browser::command(const std::string& method, const nlohmann::json& params) {
    nlohmann::json request = {{"id", ++last_id_}, {"method", method}, {"params", params}};
    if (!session_.empty()) request["sessionId"] = session_;
    chromium_.write_input(request.dump() + '\0');

    std::optional<nlohmann::json> result;
    const auto is_answered = [&] {
        const std::string output = chromium_.out();
        for (auto end = output.find('\0', bytes_read_); end != std::string::npos; end = output.find('\0', end + 1)) {
            auto message = nlohmann::json::parse(output.substr(bytes_read_, end - bytes_read_));
            bytes_read_ = end + 1;
            if (message["id"] == last_id_) result = message["result"];
            note(message);
        }
        return result || !chromium_.is_running();
    };
    eventually(is_answered, browser_patience);
    if (!result) throw std::runtime_error("Chromium did not answer " + method);
    return *result;
}

void Browser::note(const nlohmann::json& event) {
    const auto method = event.value("method", "");
    const bool is_violation = method == "Log.entryAdded" && event["params"]["entry"]["source"] == "security";
    if (is_violation || method == "Runtime.exceptionThrown") complaints_.push_back(event.dump());
}

}  // namespace holdfast::test
