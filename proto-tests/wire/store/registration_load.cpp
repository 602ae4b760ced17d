#include "proto-tests/wire/store/registration_load.hpp"

#include "proto-tests/support/matchers.hpp"

namespace holdfast::test {
namespace {

constexpr int loading_users = 32;

}  // namespace

bool RegistrationLoad::run(const std::function<bool()>& is_enough) {
    Phone phone{"load@example.com", registrar_.connect_core()};
    for (int each = 0; each < loading_users; ++each) ask(phone, "sip:user" + std::to_string(each) + "@example.com");

    const Instant deadline = real_now() + 2 * generous;
    while (!is_enough() && real_now() < deadline) {
        const auto response = phone.wait_for([](const Message& m) { return m.status() >= 200; }, generous);
        if (!response) return phone.link().is_closed();
        const std::string aor = uri_of(response->header("To"));
        if (response->status() == 200) {
            ++accepted;
            may_be_[aor] = {may_be_[aor].back()};
        } else {
            refusals.push_back(*response);
            phone.listen(5ms);
        }
        ask(phone, aor);
    }
    return is_enough();
}

void RegistrationLoad::ask(Phone& phone, const std::string& aor) {
    const std::string binding = random_() % 3 == 0 ? unbound : std::to_string(++serial_);
    may_be_.try_emplace(aor, 1, unbound).first->second.push_back(binding);
    phone.aor = aor;
    phone.send(phone.compose_register({{"Contact", "<sip:phone@127.0.0.1:9>;serial=" + std::to_string(serial_)},
                                       {"Expires", binding == unbound ? "0" : "600"}}));
}

void RegistrationLoad::expect_promises_kept() {
    Phone phone{"load@example.com", registrar_.connect_core()};
    for (auto& [aor, may_be] : may_be_) {
        phone.aor = aor;
        const auto contacts = phone.fetch_bindings();
        const std::string binding = contacts.empty() ? unbound : param_of(contacts.front(), "serial").value();
        EXPECT_THAT(may_be, Contains(binding)) << aor;
        may_be = {binding};
    }
}

}  // namespace holdfast::test
