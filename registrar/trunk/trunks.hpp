#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "registrar/trunk/trunk.hpp"

namespace holdfast::trunk {

/// Every trunk of a registrar.
class Trunks {
public:
    explicit Trunks(Stack stack);

    /// Unchanged trunks go on undisturbed. Those that are gone or changed unregister, and new ones register.
    void configure(const std::vector<Settings>& settings);
    void stop();
    bool have_finished() const;

    const Trunk* find(std::string_view name) const;
    /// The trunk whose provider sent this request: by its flow, or else by the sender's address.
    const Trunk* recognise(const transaction::Request& request) const;
    std::vector<Status> status() const;
    void collect(Metrics& metrics) const;

    void on_heard(const Flow& flow);
    void on_closed(const Flow& flow, std::string_view why);

private:
    /// Several trunks to one provider share a UDP flow.
    template <typename Visit>
    void for_each_on(const Flow& flow, Visit visit);
    void start_wanted();

    Stack stack_;
    std::vector<Settings> wanted_;
    std::vector<std::unique_ptr<Trunk>> trunks_;
    std::vector<std::unique_ptr<Trunk>> retiring_;
    Timer retire_timer_;
    bool is_stopped_ = false;
};

}  // namespace holdfast::trunk
