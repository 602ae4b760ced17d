#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/base/metrics.hpp"
#include "common/base/result.hpp"
#include "registrar/location/binding.hpp"

namespace holdfast::location {

struct AorRecord {
    std::string aor;
    Bindings bindings;
};

struct PageQuery {
    std::string cursor;  ///< empty for the first page
    std::size_t limit = 100;
    std::string search;  ///< part of the AOR, in any letter case
};

/// A page holds at most `limit` items. It may hold fewer, even none, and still have a next one, because the work for
/// one page is bounded. An AOR that exists throughout a listing is on some page.
struct Page {
    std::vector<AorRecord> items;
    std::optional<std::string> next;
};

enum class ListError { bad_cursor, unavailable };

struct StoreStatus {
    std::string_view kind;  ///< `memory`, `sqlite` or `redis`
    std::size_t aors = 0;
    std::size_t bindings = 0;
    std::size_t pending = 0;           ///< operations not yet answered
    std::optional<std::string> fault;  ///< why the store cannot be written now; it clears by itself
    bool is_shared = false;            ///< other registrars may use it too
};

/// Where bindings live. Every call is made on the protocol loop, and every answer is a later event on that loop, given
/// exactly once and within a bounded time. An AOR is any bytes. Expired bindings are never shown.
class Store {
public:
    using Done = std::function<void(Result<Bindings>)>;
    /// Changes an AOR's bindings and says whether it did; if not, it has left them alone. It runs again, on fresh
    /// bindings, when another registrar got there first. It does not call the store.
    using Change = std::function<bool(Bindings&)>;
    using OnExpired = std::function<void(const std::string& aor, const Binding&)>;

    virtual ~Store() = default;

    /// Sees every change whose `done` has been called with success.
    virtual void find(const std::string& aor, Done done) = 0;

    /// Applies `change` atomically, after all earlier updates of that AOR. `done` gets the bindings that resulted, once
    /// they are durable, or an error, and then nothing has changed.
    virtual void update(const std::string& aor, Change change, Done done) = 0;

    virtual void list(const PageQuery& query, std::function<void(Result<Page, ListError>)> done) = 0;

    /// Sets who hears of each binding that runs out.
    virtual void on_expired(OnExpired listener) = 0;

    virtual StoreStatus status() const = 0;
    virtual void collect(Metrics& metrics) const = 0;
};

}  // namespace holdfast::location
