#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/app/program.hpp"
#include "registrar/program/options.hpp"

namespace holdfast::registrar {

/// holdfast-registrar: one Registrar and its store, on one worker.
class RegistrarProgram final : public app::Program {
public:
    app::Usage usage() const override;
    app::CommonSettings& declare(app::Schema& schema) override;
    void complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings) override;
    Result<std::unique_ptr<app::Service>> open(app::Runtime& runtime) override;

private:
    Options options_;
    Tables tables_;  ///< from complete() until open()
};

}  // namespace holdfast::registrar
