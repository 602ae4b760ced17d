#include <cstdlib>
#include <future>
#include <optional>

#include <gmock/gmock.h>

#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"
#include "proto-tests/wire/harness/dns_server.hpp"

namespace holdfast::net {
namespace {

using test::DnsServer;
using testing::ElementsAre;

std::future<DnsAnswer> start_asking(Rig& rig, DnsQuestion question, const std::string& name) {
    const auto promise = std::make_shared<std::promise<DnsAnswer>>();
    auto answer = promise->get_future();
    rig.on_worker([&](Worker& worker) {
        worker.dns().ask(question, name, [promise](const DnsAnswer& given) { promise->set_value(given); });
        EXPECT_EQ(answer.wait_for(0s), std::future_status::timeout) << "an answer is always a later event";
    });
    return answer;
}

}  // namespace

class Resolving : public testing::Test {
protected:
    DnsAnswer ask(DnsQuestion question, const std::string& name) { return start_asking(rig, question, name).get(); }

    DnsServer server;
    Rig rig{{.dns_servers = {address(server.flags().back())}}};
};

TEST_F(Resolving, GivesEachKindOfRecordWithItsTtl) {
    server.serve({"--local-ttl=77", DnsServer::naptr("a.test", 10, "SIP+D2T", "_sip._tcp.a.test"),
                  "--srv-host=_sip._tcp.a.test,sip.a.test,5070,1,2", "--srv-host=_sip._udp.a.test",
                  DnsServer::host("sip.a.test", "127.0.0.5,::1", 33s), "--cname=alias.a.test,sip.a.test,11"});

    const DnsAnswer naptr = ask(DnsQuestion::naptr, "a.test");
    EXPECT_THAT(naptr.naptr, ElementsAre(testing::FieldsAre(10, 1, "s", "SIP+D2T", "_sip._tcp.a.test")));
    EXPECT_EQ(naptr.ttl, 77s);

    const DnsAnswer srv = ask(DnsQuestion::srv, "_sip._tcp.a.test");
    EXPECT_THAT(srv.srv, ElementsAre(testing::FieldsAre(1, 2, 5070, "sip.a.test")));
    EXPECT_EQ(srv.ttl, 77s);
    EXPECT_EQ(ask(DnsQuestion::srv, "_sip._udp.a.test").srv.at(0).target, ".");

    const DnsAnswer both = ask(DnsQuestion::addresses, "sip.a.test");
    EXPECT_THAT(both.addresses, testing::UnorderedElementsAre(*Ip::parse("127.0.0.5"), *Ip::parse("::1")));
    EXPECT_EQ(both.ttl, 33s);
    EXPECT_EQ(ask(DnsQuestion::addresses, "alias.a.test").ttl, 11s);
}

TEST_F(Resolving, NoSuchRecordIsNoFailure) {
    server.serve({DnsServer::host("a.test", "127.0.0.5")});
    const std::vector<std::pair<DnsQuestion, std::string>> cases{
        {DnsQuestion::naptr, "a.test"},
        {DnsQuestion::srv, "_sip._udp.b.test"},
        {DnsQuestion::addresses, "b.test"},
        {DnsQuestion::srv, std::string(70, 'x') + ".test"},
        {DnsQuestion::addresses, std::string(70, 'x') + ".test"},
    };
    for (const auto& [question, name] : cases) {
        const DnsAnswer answer = ask(question, name);
        EXPECT_TRUE(!answer.failed && answer.naptr.empty() && answer.srv.empty() && answer.addresses.empty()) << name;
    }
}

TEST_F(Resolving, AnAnswerTooLargeForUdpComesOverTcp) {
    test::Arguments records;
    for (std::uint16_t i = 1; i <= 60; ++i) {
        records.push_back(DnsServer::srv("_sip._tcp.a.test", i, "server-" + std::to_string(i) + ".a.test", i));
    }
    server.serve(records);
    EXPECT_EQ(ask(DnsQuestion::srv, "_sip._tcp.a.test").srv.size(), 60U);
}

TEST_F(Resolving, AnAbsoluteNameEscapesTheSearchListAndAListOfTheRootHidesNoName) {
    server.serve({DnsServer::host("gone.test.search.test", "127.0.0.6"), DnsServer::host("registrar", "127.0.0.5")});
    const auto addresses = [&](const char* search_list, const std::string& name) {
        ::setenv("LOCALDOMAIN", search_list, 1);
        Rig searching{{.dns_servers = {address(server.flags().back())}}};
        ::unsetenv("LOCALDOMAIN");
        return start_asking(searching, DnsQuestion::addresses, name).get().addresses;
    };
    EXPECT_THAT(addresses("search.test", "gone.test"), ElementsAre(*Ip::parse("127.0.0.6")));
    EXPECT_THAT(addresses("search.test", "gone.test."), testing::IsEmpty());
    EXPECT_THAT(addresses(".", "registrar"), ElementsAre(*Ip::parse("127.0.0.5")));
}

TEST_F(Resolving, AnAddressOrTheHostsFileNeedsNoServer) {
    for (const char* name : {"localhost", "localhost.", "127.0.0.1."}) {
        EXPECT_THAT(ask(DnsQuestion::addresses, name).addresses, testing::Contains(*Ip::parse("127.0.0.1"))) << name;
    }
}

TEST_F(Resolving, FailsWhileTheServerIsDownAndWorksWhenItIsBack) {
    EXPECT_TRUE(ask(DnsQuestion::addresses, "a.test").failed);
    EXPECT_EQ(rig.metric("dns_queries_total{result=\"failed\"}"), 1U);
    server.serve({DnsServer::host("a.test", "127.0.0.5")});
    EXPECT_EQ(ask(DnsQuestion::addresses, "a.test").addresses.size(), 1U);
}

TEST_F(Resolving, ASilentServerGivesWayToTheNext) {
    server.serve({DnsServer::host("a.test", "127.0.0.5")});
    const Peer silent = Peer::bound_to(address("127.0.0.1:0"), SOCK_DGRAM);
    Rig with_two{{.dns_servers = {silent.address(), address(server.flags().back())}}};
    EXPECT_EQ(start_asking(with_two, DnsQuestion::addresses, "a.test").get().addresses.size(), 1U);
    EXPECT_TRUE(silent.is_readable_within(0s));
}

TEST(Resolver, DropsWhatIsUnansweredAtTheEnd) {
    const Peer silent = Peer::bound_to(address("127.0.0.1:0"), SOCK_DGRAM);
    std::optional<Rig> rig{std::in_place, Settings{.dns_servers = {silent.address()}}};
    auto answer = start_asking(*rig, DnsQuestion::addresses, "a.test");
    rig.reset();
    EXPECT_THROW(answer.get(), std::future_error);
}

}  // namespace holdfast::net
