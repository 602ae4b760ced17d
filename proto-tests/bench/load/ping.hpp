#pragma once

#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

/// RFC 5626 §4.4.1: a double CRLF, and a single one back.
class Ping final : public Operation {
public:
    explicit Ping(Phone& phone) : Operation(phone, phone) {}

    void on_pong() override { succeed(); }

private:
    void begin() override { send(phone(), "\r\n\r\n"); }
};

}  // namespace holdfast::bench
