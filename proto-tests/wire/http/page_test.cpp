#include <string>

#include "proto-tests/wire/http/browser.hpp"
#include "proto-tests/wire/http/monitored.hpp"

namespace holdfast::test {
namespace {

class StatusPage : public Monitored {
protected:
    void TearDown() override { EXPECT_THAT(browser.take_complaints(), IsEmpty()); }

    bool fits_the_window() {
        return browser.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth") == true;
    }

    Browser browser;
};

TEST_F(StatusPage, AsksForTheTokenAndShowsMarkupFromPhonesAsText) {
    Node& registrar = monitored_registrar({.flags = with_trunk()});
    Node& edge = monitored_edge(registrar);
    const std::string agent = "<img src=x onerror=window.hit=1><script>window.hit=1</script>" + std::string(60, 'w');
    Phone& bob = phone("bob", edge.connect());
    bob.contact_uri = "sip:&lt;b&gt;'%3Ci%3E@127.0.0.1:9";
    bob.instance = "urn:x:<b>bold</b>";
    ASSERT_THAT(
        bob.register_flow({{"User-Agent", agent}, {"Contact", "\"<b onclick=window.hit=1>\" " + bob.contact()}}),
        IsResponse(200));
    registered(bob, edge.connect(), RegId{2}).link().close();

    browser.open(registrar.http_endpoint());
    ASSERT_TRUE(browser.shows("#login", "Token needed"));
    browser.type("#token", "wrong");
    browser.click("#login button");
    ASSERT_TRUE(browser.shows("#login", "That token is wrong"));
    browser.type("#token", token);
    browser.click("#login button");

    ASSERT_TRUE(browser.shows("#users", agent));
    EXPECT_TRUE(browser.shows("#peers", "carrier"));
    Phone& carrier = phone("carrier@provider.example", provider.accept());
    carrier.reply(carrier.expect("REGISTER"), 403);
    EXPECT_TRUE(browser.shows("#health", "1 trunk failed"));
    browser.emulate(360, "light");
    EXPECT_TRUE(fits_the_window());
    const auto injected =
        "document.querySelectorAll('main img, main script, main b, main i').length + (window.hit ?? 0)";
    EXPECT_EQ(browser.evaluate(injected), 0);

    browser.click("#users a");
    ASSERT_TRUE(browser.shows("#user", "flow closed"));
    EXPECT_THAT(browser.text_of("#user"), AllOf(HasSubstr("1 device"), HasSubstr(agent), HasSubstr(bob.contact_uri),
                                                HasSubstr(bob.instance), HasSubstr(edge.core_endpoint().to_string())));
    EXPECT_EQ(browser.evaluate(injected), 0);
    EXPECT_TRUE(fits_the_window());

    const auto background = [&] { return browser.evaluate("getComputedStyle(document.body).backgroundColor"); };
    const auto light = background();
    browser.emulate(1280, "dark");
    EXPECT_NE(background(), light);

    // The policy holds even against a script that is already inside.
    EXPECT_THAT(browser.take_complaints(), IsEmpty());
    EXPECT_EQ(browser.evaluate("try { document.body.innerHTML = '<b>'; } catch (error) { error.name }"), "TypeError");
    EXPECT_TRUE(eventually([&] { return !browser.take_complaints().empty(); }));
    EXPECT_THAT(registrar.get("/").header("Content-Security-Policy"),
                AllOf(StartsWith("default-src 'none'"), Not(HasSubstr("unsafe"))));
}

TEST_F(StatusPage, FollowsAnEdgeAsItChanges) {
    Node& registrar = start_registrar({.flags = {"--no-auth"}});
    Node& edge = start_edge(registrar);
    browser.open(edge.http_endpoint());
    ASSERT_TRUE(browser.shows("#health", "Healthy"));
    EXPECT_TRUE(browser.shows("#peers", registrar.core_url()));

    for (int i = 10; i < 30; ++i) registered("user" + std::to_string(i) + "@example.com", edge.connect());
    EXPECT_TRUE(browser.shows(".graph .value", "20"));
    const auto rate_has_risen = "/[1-9]/.test(document.querySelectorAll('.graph')[1].innerText)";
    EXPECT_TRUE(eventually([&] { return browser.evaluate(rate_has_risen) == true; }));

    const auto has_rows = [&](int rows) {
        return eventually(
            [&] { return browser.evaluate("document.querySelectorAll('#flows tbody tr').length") == rows; });
    };
    EXPECT_TRUE(has_rows(15));
    ASSERT_TRUE(browser.shows("#flows footer", "Next"));
    browser.click("#flows footer button:last-child");
    EXPECT_TRUE(has_rows(5));
    browser.type("#flows input", "USER17");
    EXPECT_TRUE(has_rows(1));
    EXPECT_THAT(browser.text_of("#flows"), HasSubstr("user17@example.com"));

    registrar.kill();
    EXPECT_TRUE(browser.shows("#health", "Surviving"));
    edge.kill();
    EXPECT_TRUE(browser.shows("#health", "No answer"));
}

TEST_F(StatusPage, LeadsToTheHistoryOfAUserWhoIsNotRegistered) {
    Node& registrar = start_registrar();
    Phone& bob = phone("bob", registrar.connect());
    bob.login.password = "guess";
    bob.register_flow();

    browser.open(registrar.http_endpoint());
    ASSERT_TRUE(browser.shows("#users", "Nobody is registered"));
    browser.type("#users input", "bob@example.com");
    ASSERT_TRUE(browser.shows("#users", "history"));
    browser.click("#users a");

    EXPECT_TRUE(browser.shows("#user", "auth failed"));
    EXPECT_THAT(browser.text_of("#user"), HasSubstr("not registered"));
}

}  // namespace
}  // namespace holdfast::test
