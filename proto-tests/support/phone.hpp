#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto-tests/support/dialog.hpp"
#include "proto-tests/support/digest.hpp"
#include "proto-tests/support/link.hpp"
#include "proto-tests/support/message.hpp"

namespace holdfast::test {

/// The domain that test registrars serve.
inline constexpr const char* home_domain = "example.com";

/// What test registrars' users files hold.
inline std::string password_of(const std::string& user) { return "pw-" + user; }

struct RegId {
    std::uint32_t value = 1;
};

/// A user agent on one flow. It does nothing unasked, but to ACK failures and answer probes, and it never
/// retransmits. When something that it must have does not come, it throws, which fails the test and shows its log.
class Phone {
public:
    using Wanted = std::function<bool(const Message&)>;

    /// `user` is a user of the home domain, who has a password, or a stranger such as `alice@a.example`, who has none.
    Phone(const std::string& user, std::unique_ptr<Link> link);
    /// Another flow of the same device: the same user, instance and Contact URI.
    Phone(const Phone& device, std::unique_ptr<Link> link, RegId id);
    Phone(const Phone&) = delete;
    Phone& operator=(const Phone&) = delete;

    // Who the phone is and how it behaves. A test may change any of these at any time.
    std::string aor;
    Login login;              ///< without a password, the phone neither expects nor answers a challenge
    std::string instance;     ///< a URN; empty for no `+sip.instance`
    RegId reg_id;             ///< 0 for none
    std::string sent_by;      ///< in Via; at first an address where nothing listens, as behind NAT
    std::string contact_uri;  ///< at first that same address
    std::string register_call_id;
    std::uint32_t cseq = 0;      ///< the last one used outside a dialog
    bool answers_probes = true;  ///< 200 to an OPTIONS with one Via, which is then only logged
    Duration patience = 10s;     ///< how long to wait for what must come
    /// Sees each new message first, and returns true if it has dealt with it.
    Wanted on_message;

    /// The Contact value for REGISTER.
    std::string contact() const;

    // The flow.
    Link& link() { return *link_; }
    /// Goes on over a new flow, and returns the old one, which closes unless the test keeps it.
    std::unique_ptr<Link> move_to(std::unique_ptr<Link> link);
    void send(std::string_view bytes) { link_->send(bytes); }
    /// Returns the message.
    Message send(Message message);
    /// Sends a double CRLF; whether a pong came.
    bool ping();
    bool is_closed_within(Duration timeout);

    // Client transactions.
    /// A request outside a dialog, not yet sent.
    Message compose(const std::string& method, const std::string& uri, const Headers& headers = {},
                    std::string_view body = {});
    Message compose_register(const Headers& headers = {});
    Message compose_invite(const std::string& uri, const Headers& headers = {});
    /// The request as a new transaction, with credentials for the challenge.
    Message authorized(const Message& request, const Message& challenge);
    /// Sends the request. A phone with a password then waits for a response above 100, and answers a challenge once.
    /// Returns the request as last sent.
    Message start(Message request);
    Message invite(const std::string& uri, const Headers& headers = {}) { return start(compose_invite(uri, headers)); }
    /// Returns the CANCEL.
    Message cancel(const Message& invite);
    /// The next response with at least that status: by default the final one.
    Message response_to(const Message& request, int at_least = 200);
    /// `start`, then the final response.
    Message request(const std::string& method, const std::string& uri, const Headers& headers = {},
                    std::string_view body = {});
    /// Returns the final response.
    Message register_flow(const Headers& headers = {}) { return response_to(start(compose_register(headers))); }
    Message unregister() { return register_flow({{"Expires", "0"}}); }
    /// The Contact values that a REGISTER without Contact brings.
    std::vector<std::string> fetch_bindings();

    // Server transactions and dialogs.
    /// The next request with that method.
    Message expect(const std::string& method);
    /// Returns the response.
    Message reply(const Message& request, int status, const Headers& headers = {}, std::string_view body = {});
    /// Replies 200 to a request that forms a dialog.
    Dialog accept(const Message& request, const Headers& headers = {});
    /// Waits for the 2xx to our INVITE, and ACKs it.
    Dialog establish(const Message& invite);
    /// Sends a request in the dialog, and returns it.
    Message send_in(Dialog& dialog, const std::string& method, const Headers& headers = {}, std::string_view body = {});

    // What has arrived.
    /// Takes the first wanted message that no earlier call took.
    std::optional<Message> wait_for(const Wanted& wanted, Duration timeout);
    /// Whether no request is left to take, and none comes in that time.
    bool hears_nothing(Duration timeout);
    /// Reads and reacts for that long, or until the link closes.
    void listen(Duration duration = {});
    /// Every message so far, also those that were taken, on this link and on earlier ones.
    const std::vector<Message>& received();
    std::size_t pongs() const { return pongs_; }

private:
    bool read_until(const std::function<bool()>& done, Duration timeout);
    void absorb(const std::string& bytes);
    void react(const Message& message);
    bool is_retransmission(const Message& message) const;
    void acknowledge_failure(const Message& response);
    std::string new_via() const;
    [[noreturn]] void fail(const std::string& what) const;

    std::unique_ptr<Link> link_;
    std::string tag_;
    std::string stream_;
    std::vector<Message> log_;
    std::vector<Message> inbox_;
    std::vector<Message> invites_;
    std::size_t pongs_ = 0;
    bool is_reading_ = false;
};

}  // namespace holdfast::test
