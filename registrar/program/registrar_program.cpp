#include "registrar/program/registrar_program.hpp"

#include <optional>
#include <utility>

#include "common/app/runtime.hpp"
#include "registrar/registrar.hpp"
#include "registrar/rest/api.hpp"
#include "registrar/store/open.hpp"

namespace holdfast::registrar {
namespace {

class RegistrarService final : public app::Service {
public:
    RegistrarService(app::Runtime& runtime, const Options& options, Tables tables)
        : runtime_(runtime), options_(options), tables_(std::move(tables)) {}

    Result<> open() {
        const auto adopt_keys = [this](const crypto::KeyRing& shared) {
            registrar_->set_keys(shared);
            runtime_.adopt_keys(shared);
        };
        const proxy::Environment environment = runtime_.environment(0);
        auto store = store::open(options_.store, environment.loop, options_.common.state_dir,
                                 {runtime_.keys(), runtime_.are_keys_new()}, adopt_keys, options_.max_aors);
        if (!store) return store.error();
        store_ = std::move(*store);

        Settings settings = options_.registrar;
        settings.node = runtime_.logic_settings();
        registrar_.emplace(environment, std::move(settings), tables_, runtime_.keys(), *store_.store);
        return {};
    }

    proxy::Node& logic(std::size_t /*worker*/) override { return *registrar_; }

    http::Api make_api(const http::Program& program) override { return rest::make_api(program, *registrar_); }

    void reload(const Reread& reread) override {
        Tables fresh = tables_;
        std::vector<std::string> warnings;
        runtime_.reloaded("users", options_.read_users(fresh, warnings));
        runtime_.reloaded("routes and trunks", reread_routing(reread, fresh, warnings));
        runtime_.warn_of(warnings);

        const auto removed = fresh.users ? tables_.users->missing_from(*fresh.users) : std::vector<std::string>();
        runtime_.on_every_worker([&](std::size_t /*worker*/) { registrar_->reload(fresh, removed); });
        tables_ = std::move(fresh);
    }

    void share_keys(const crypto::KeyRing& keys) override {
        runtime_.on_every_worker([&](std::size_t /*worker*/) { store_.publish_keys(keys); });
    }

private:
    Result<> reread_routing(const Reread& reread, Tables& tables, std::vector<std::string>& warnings) const {
        Options fresh;
        app::Schema schema;
        fresh.declare(schema);
        if (auto read = reread(schema); !read) return read;
        return fresh.routing.fill(tables, options_.registrar.domains, warnings);
    }

    app::Runtime& runtime_;
    const Options& options_;
    Tables tables_;  ///< what the loop uses. With this copy, old users are freed here and not there.
    store::OpenStore store_;
    std::optional<Registrar> registrar_;
};

}  // namespace

app::Usage RegistrarProgram::usage() const {
    return {.command = registrar_command,
            .summary =
                "A registrar and authoritative proxy for SIP Outbound (RFC 5626). Routes and trunks are [[route]] and\n"
                "[[trunk]] tables in the --config file. To add a user, see holdfast-registrar passwd --help.",
            .example =
                "holdfast-registrar --domain example.com --users users.csv \\\n"
                "      --core-listen tcp://127.0.0.1:5080 --http 127.0.0.1:8080"};
}

app::CommonSettings& RegistrarProgram::declare(app::Schema& schema) {
    options_.declare(schema);
    return options_.common;
}

void RegistrarProgram::complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings) {
    options_.complete(schema, faults, warnings);
    if (options_.registrar.domains.empty()) return;
    const auto users = options_.read_users(tables_, warnings);
    if (!users) faults.add(schema.label("users"), users.error().message);
    faults.passes(options_.routing.fill(tables_, options_.registrar.domains, warnings));
}

Result<std::unique_ptr<app::Service>> RegistrarProgram::open(app::Runtime& runtime) {
    auto service = std::make_unique<RegistrarService>(runtime, options_, std::move(tables_));
    if (const auto opened = service->open(); !opened) return opened.error();
    return {std::move(service)};
}

}  // namespace holdfast::registrar
