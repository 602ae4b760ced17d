#include <string>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

class Browser : public Cluster, public testing::WithParamInterface<Transport> {
protected:
    Arguments chromium() const {
        return {installed("chromium"), "--headless",
                "--no-sandbox",  // it cannot have one as root or in a container, and loads only our page
                "--disable-gpu", "--disable-dev-shm-usage", "--user-data-dir=" + folder().path("profile"),
                "--enable-logging=stderr", "--ignore-certificate-errors",
                // Nothing but loopback: no name resolves, and no other address either.
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server",
                "--disable-background-networking", "--disable-component-update", "--disable-features=MediaRouter",
                "--no-first-run"};
    }

    Node& registrar = start_registrar({.flags = {"--digest", "md5,sha-256"}});
    Node& edge = start_edge(registrar, {.transports = {GetParam()}});
};

TEST_P(Browser, ChromiumPageRegistersAndReceivesARequest) {
    const std::string page = "file://" PROTO_TESTS_DIR
                             "/interop/browser_phone.html?user=bob&domain=example.com&password=" +
                             password_of("bob") + "&server=" + url_of(GetParam(), edge.endpoint(GetParam()));
    Process browser(chromium() + Arguments{page}, {"HOME=" + folder().path(), "TMPDIR=" + folder().path()});
    ASSERT_TRUE(browser.logs("\"pong\"", 6 * generous));  // a cold start is slow
    EXPECT_EQ(edge.field("/v1/flows", "/items/0/transport"), to_string(GetParam()));

    Phone alice("alice@a.example", registrar.connect());
    EXPECT_THAT(alice.request("MESSAGE", "sip:bob@example.com", {}, "Grüße"),
                AllOf(IsResponse(200), HasHeader("Server", HasSubstr("Chrome"))));
    EXPECT_TRUE(browser.logs("Grüße"));
    // A browser drops a connection on which a text frame is not UTF-8.
    EXPECT_THAT(alice.request("MESSAGE", "sip:bob@example.com", {}, "\xff\xfe"), IsResponse(200));

    browser.kill();
    EXPECT_TRUE(registrar.status_becomes("/bindings", "0"));
}

INSTANTIATE_TEST_SUITE_P(Over, Browser, testing::Values(Transport::ws, Transport::wss), transport_name);

}  // namespace
}  // namespace holdfast::test
