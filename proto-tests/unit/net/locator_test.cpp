#include "common/proxy/locator.hpp"

#include <map>
#include <random>

#include <gmock/gmock.h>

#include "common/base/text.hpp"

namespace holdfast::proxy {

using testing::ElementsAre;
using testing::IsEmpty;

/// A Locator in virtual time, over a zone that answers in the next step.
class Locating : public testing::Test, public Dns, private Random, private Log, private Mailbox {
protected:
    using Texts = std::vector<std::string>;

    static NextHop hop(std::string_view uri) { return NextHop::of(sip::Uri::parse(uri).value()).value(); }

    void naptr(const std::string& name, NaptrRecord record) {
        answer(DnsQuestion::naptr, name).naptr.push_back(std::move(record));
    }
    void srv(const std::string& name, SrvRecord record) {
        answer(DnsQuestion::srv, name).srv.push_back(std::move(record));
    }
    void host(const std::string& name, std::string_view ip) {
        answer(DnsQuestion::addresses, name).addresses.push_back(Ip::parse(ip).value());
    }
    DnsAnswer& answer(DnsQuestion question, const std::string& name) {
        return zone_.try_emplace({question, name}, DnsAnswer{.ttl = 60s}).first->second;
    }

    /// A domain with a server for each transport, and an address of its own.
    void serve_all_transports() {
        srv("_sip._udp.a.test", {0, 0, 1, "sip.a.test"});
        srv("_sip._tcp.a.test", {0, 0, 2, "sip.a.test."});
        srv("_sips._tcp.a.test", {0, 0, 3, "SIP.a.test"});
        host("sip.a.test", "192.0.2.1");
        host("a.test", "192.0.2.9");
    }

    Texts locate(std::string_view uri) {
        std::optional<Texts> found;
        locator->locate(hop(uri), [&](const std::vector<Endpoint>& endpoints) {
            EXPECT_FALSE(found);
            found.emplace();
            for (const Endpoint& each : endpoints) {
                found->push_back(concat(to_string(each.transport), " ", each.address.to_string()));
            }
        });
        EXPECT_FALSE(found) << "the answer is always a later event";
        timers.run_due();
        return found.value();
    }

    void pass(Duration time) { timers.set_time(timers.now() + time, {}); }

    Timers timers;
    Loop loop{timers, *this, *this, *this};
    std::optional<Locator> locator{std::in_place, loop, *this, true};
    Texts asked;

private:
    void ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) override {
        asked.push_back(name);
        timers.defer([done = std::move(done),
                      given = answer(question, name.substr(0, name.find_last_not_of('.') + 1))] { done(given); });
    }
    std::uint64_t next() override { return generator_(); }
    void write(Level, std::string_view, std::span<const LogField>) override {}
    void post(std::function<void()> task) override { timers.defer(std::move(task)); }

    std::map<std::pair<DnsQuestion, std::string>, DnsAnswer> zone_;
    std::mt19937_64 generator_{1};
};

TEST_F(Locating, ReadsTheTargetFromAUri) {
    EXPECT_EQ(hop("sip:bob@A.Test.:5070;transport=TCP"), (NextHop{"a.test", 5070, Transport::tcp}));
    EXPECT_EQ(hop("sips:a.test;transport=tcp"), (NextHop{"a.test", {}, Transport::tls, true}));
    EXPECT_EQ(hop("sip:x.invalid;maddr=[2001:DB8::1]"), NextHop{"[2001:db8::1]"});
    for (const char* uri : {"tel:+1555", "sip:a.test;transport=ws", "sip:a.test;transport=sctp", "sip:phone.INVALID.",
                            "sips:a.test;transport=udp", "sip:a.test;maddr=a%00b", "sip:a.test;maddr"}) {
        EXPECT_EQ(NextHop::of(sip::Uri::parse(uri).value()), std::nullopt) << uri;
    }
}

TEST_F(Locating, AnAddressNeedsNoDns) {  // RFC 3263 §4.1, §4.2
    EXPECT_THAT(locate("sip:192.0.2.1"), ElementsAre("udp 192.0.2.1:5060"));
    EXPECT_THAT(locate("sips:[2001:db8::1]"), ElementsAre("tls [2001:db8::1]:5061"));
    EXPECT_THAT(locate("sip:192.0.2.1:7;transport=tcp"), ElementsAre("tcp 192.0.2.1:7"));
    EXPECT_THAT(asked, IsEmpty());
    EXPECT_EQ(locator->locate_numeric(hop("sip:a.test")), std::nullopt);
}

TEST_F(Locating, APortSkipsSrvAndATransportSkipsNaptr) {
    serve_all_transports();
    EXPECT_THAT(locate("sip:a.test:5060"), ElementsAre("udp 192.0.2.9:5060"));
    EXPECT_THAT(locate("sip:a.test;transport=tcp"), ElementsAre("tcp 192.0.2.1:2"));
    EXPECT_THAT(locate("sip:a.test;transport=tls"), ElementsAre("tls 192.0.2.1:3"));
    EXPECT_THAT(asked, ElementsAre("a.test", "_sip._tcp.a.test", "sip.a.test.", "_sips._tcp.a.test"));
}

TEST_F(Locating, NaptrChoosesTheFirstOrderThatWeCanUse) {
    serve_all_transports();
    naptr("a.test", {90, 1, "s", "SIPS+D2T", "_sips._tcp.a.test"});
    naptr("a.test", {50, 2, "s", "SIP+D2U", "_sip._udp.a.test"});
    naptr("a.test", {50, 1, "S", "sip+d2t", "_sip._tcp.a.test"});
    naptr("a.test", {20, 1, "s", "SIP+D2T", "leads.nowhere.test"});
    naptr("a.test", {10, 1, "s", "SIP+D2S", "_sip._udp.a.test"});
    naptr("a.test", {10, 2, "u", "SIP+D2U", "_sip._udp.a.test"});
    EXPECT_THAT(locate("sip:a.test"), ElementsAre("tcp 192.0.2.1:2", "udp 192.0.2.1:1"));
    EXPECT_THAT(locate("sips:a.test"), ElementsAre("tls 192.0.2.1:3"));
}

TEST_F(Locating, WithoutNaptrEachTransportIsAskedFor) {
    serve_all_transports();
    answer(DnsQuestion::naptr, "a.test").failed = true;
    EXPECT_THAT(locate("sip:a.test"), ElementsAre("udp 192.0.2.1:1", "tcp 192.0.2.1:2", "tls 192.0.2.1:3"));
    EXPECT_THAT(locate("sips:a.test"), ElementsAre("tls 192.0.2.1:3"));
}

TEST_F(Locating, WithoutSrvTheHostsOwnAddressesAreUsed) {
    host("a.test", "192.0.2.9");
    host("a.test", "2001:db8::9");
    EXPECT_THAT(locate("sip:a.test"), ElementsAre("udp 192.0.2.9:5060", "udp [2001:db8::9]:5060"));
    EXPECT_THAT(locate("sips:a.test"), ElementsAre("tls 192.0.2.9:5061", "tls [2001:db8::9]:5061"));

    host("b.test", "192.0.2.8");
    naptr("b.test", {1, 1, "s", "SIP+D2T", "_sip._tcp.b.test"});
    EXPECT_THAT(locate("sip:b.test"), ElementsAre("tcp 192.0.2.8:5060"));
    EXPECT_THAT(locate("sips:b.test"), ElementsAre("tls 192.0.2.8:5061"));
}

TEST_F(Locating, ANodeWithoutUdpUsesTcp) {
    serve_all_transports();
    locator.emplace(loop, *this, false);
    EXPECT_THAT(locate("sip:192.0.2.1"), ElementsAre("tcp 192.0.2.1:5060"));
    EXPECT_THAT(locate("sip:a.test:7"), ElementsAre("tcp 192.0.2.9:7"));
    EXPECT_THAT(locate("sip:a.test"), ElementsAre("tcp 192.0.2.1:2", "tls 192.0.2.1:3"));
}

TEST_F(Locating, ADotMeansThatThereIsNoSuchService) {  // RFC 2782
    host("a.test", "192.0.2.9");
    srv("_sips._tcp.a.test", {0, 0, 0, "."});
    EXPECT_THAT(locate("sips:a.test"), IsEmpty());
    EXPECT_THAT(locate("sip:a.test"), ElementsAre("udp 192.0.2.9:5060"));
}

TEST_F(Locating, PriorityOrdersAndWeightShares) {  // RFC 2782
    host("sip.a.test", "192.0.2.1");
    srv("_sip._tcp.a.test", {20, 100, 4, "sip.a.test"});
    srv("_sip._tcp.a.test", {10, 0, 3, "sip.a.test"});
    srv("_sip._tcp.a.test", {10, 25, 2, "sip.a.test"});
    srv("_sip._tcp.a.test", {10, 75, 1, "sip.a.test"});
    srv("_sip._tcp.a.test", {5, 0, 9, "without-address.a.test"});
    std::map<std::string, int> firsts;
    for (int i = 0; i < 1000; ++i) {
        const Texts found = locate("sip:a.test;transport=tcp");
        ASSERT_EQ(found.size(), 4U);
        ASSERT_EQ(found.back(), "tcp 192.0.2.1:4");
        ++firsts[found.front()];
    }
    EXPECT_NEAR(firsts["tcp 192.0.2.1:1"], 750, 50);
    EXPECT_NEAR(firsts["tcp 192.0.2.1:2"], 250, 50);
}

TEST_F(Locating, AnswersLastForTheirTtlAndAMissingNameForASecond) {
    EXPECT_THAT(locate("sip:a.test:7"), IsEmpty());
    host("a.test", "192.0.2.1");
    EXPECT_THAT(locate("sip:a.test:7"), IsEmpty());
    pass(1s);
    EXPECT_EQ(locate("sip:a.test:7").size(), 1U);

    host("a.test", "192.0.2.2");
    answer(DnsQuestion::addresses, "a.test").ttl = 0s;
    pass(59s);
    EXPECT_EQ(locate("sip:a.test:7").size(), 1U);
    pass(1s);
    EXPECT_EQ(locate("sip:a.test:7").size(), 2U);
    host("a.test", "192.0.2.3");
    EXPECT_EQ(locate("sip:a.test:7").size(), 3U);
}

TEST_F(Locating, EqualQuestionsInFlightAreAskedOnce) {
    host("a.test", "192.0.2.1");
    std::size_t found = 0;
    for (int i = 0; i < 3; ++i) locator->locate(hop("sip:a.test:7"), [&](const auto& all) { found += all.size(); });
    timers.run_due();
    EXPECT_EQ(found, 3U);
    EXPECT_THAT(asked, ElementsAre("a.test"));
}

TEST_F(Locating, AHugeZoneCostsFewQuestionsAndLeavesRoomForEachServer) {
    for (std::uint16_t i = 1; i <= 100; ++i) {
        const std::string name = "s" + std::to_string(i) + ".a.test";
        naptr("a.test", {1, i, "s", "SIP+D2T", "_sip._tcp." + name});
        srv("_sip._tcp.s1.a.test", {i, 0, i, name});
        for (int last = 1; last <= 40; ++last) host(name, "192.0.2." + std::to_string(last));
    }
    const Texts found = locate("sip:a.test");
    EXPECT_EQ(found.size(), Locator::max_endpoints);
    EXPECT_EQ(found.back(), "tcp 192.0.2.2:8");
    EXPECT_EQ(asked.size(), 1U + 4 + 8);
}

TEST_F(Locating, QuestionsAndAnswersAreBounded) {
    const auto name = [](std::size_t i) { return "n" + std::to_string(i) + ".test"; };
    std::size_t ended = 0;
    for (std::size_t i = 0; i < DnsCache::max_questions + 5; ++i) {
        locator->locate({name(i), 7}, [&](const auto&) { ++ended; });
    }
    timers.run_due();
    EXPECT_EQ(ended, DnsCache::max_questions + 5);
    EXPECT_EQ(asked.size(), DnsCache::max_questions);

    for (std::size_t i = 0; i < DnsCache::max_answers + 3; ++i) locate("sip:" + name(i) + ":7");
    Metrics metrics;
    locator->collect(metrics);
    EXPECT_THAT(metrics.to_text(), testing::HasSubstr("dns_cache_lookups_total{result=\"over_limit\"} 5\n"));
    EXPECT_THAT(metrics.to_text(), testing::HasSubstr("dns_cache_evictions_total 3\n"));
}

TEST_F(Locating, NobodyIsCalledOnceTheLocatorIsGone) {
    bool was_called = false;
    for (const char* uri : {"sip:a.test", "sip:192.0.2.1"})
        locator->locate(hop(uri), [&](const auto&) { was_called = true; });
    locator.reset();
    timers.run_due();
    EXPECT_FALSE(was_called);
}

}  // namespace holdfast::proxy
