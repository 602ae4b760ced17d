#include <string>

#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

class Removals : public OneEdge {
protected:
    const std::string with_bob = *registrar.users;
    const std::string without_bob = "username,password\ncarol," + password_of("carol") + "\n";
};

TEST_F(Removals, UserWhoWasRemovedWhileTheRegistrarWasDownLosesTheirBindings) {
    registrar.users.reset();
    for (int i = 0; i < 600; ++i) {
        Phone phone{"user" + std::to_string(i) + "@" + home_domain, registrar.connect(Transport::tcp, Side::core)};
        ASSERT_THAT(phone.register_flow(), IsResponse(200));
    }
    Phone staying{"carol@" + std::string{home_domain}, ep1.connect()};
    ASSERT_THAT(staying.register_flow(), IsResponse(200));
    ASSERT_EQ(registrar.metric("aors"), 601);

    registrar.users = without_bob;
    registrar.reboot();
    wait(1s);

    EXPECT_EQ(registrar.metric("aors"), 1);
    EXPECT_THAT(registrar.bindings("carol"), SizeIs(1));
}

TEST_F(Removals, OnASharedStoreAnUnknownUserStaysUntilTheFlowCloses) {
    store.is_shared = true;
    Phone& phone = bob.register_through(ep1);
    registrar.users = without_bob;
    registrar.reboot();
    wait(2s);
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(1));

    flow_of(phone).close();
    wait(1s);

    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(Removals, WaitForAFaultOfTheStoreToClear) {
    bob.register_through(ep1);
    Phone& direct = carol.register_through(registrar);
    store.fault = "disk full";
    registrar.users = without_bob;
    registrar.reload();
    flow_of(direct).close();
    wait(1min);
    EXPECT_EQ(registrar.metric("removals_waiting"), 4) << "alice, bob, dave, and the flow of carol";

    store.fault.reset();
    wait(1s);

    EXPECT_EQ(registrar.metric("bindings"), 0);
    EXPECT_EQ(registrar.metric("removals_waiting"), 0);
}

TEST_F(Removals, OneThatIsLateSparesTheNewHolderOfTheName) {
    bob.register_through(ep1, RegId{1});
    store.fault = "disk full";
    registrar.users = without_bob;
    registrar.reload();
    settle();
    registrar.users = with_bob;
    registrar.reload();

    store.fault.reset();
    bob.register_through(ep1, RegId{2});
    wait(1s);

    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

}  // namespace
}  // namespace holdfast::test::sim
