#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

struct sqlite3;
struct sqlite3_stmt;

namespace holdfast::store {

/// A prepared statement.
class Statement {
public:
    using Value = std::variant<std::int64_t, std::string_view>;  ///< bytes are bound as a blob

    bool is_prepared() const { return statement_ != nullptr; }
    /// Runs it to the end.
    bool run(std::initializer_list<Value> values = {});

    /// Steps to the next row. After the last, is_done() tells the end from a failure.
    bool next_row();
    bool is_done() const;
    std::int64_t number(int column) const;
    /// Valid until the next step.
    std::string_view bytes(int column) const;

private:
    friend class Database;
    struct Finalize {
        void operator()(sqlite3_stmt* statement) const;
    };

    std::unique_ptr<sqlite3_stmt, Finalize> statement_;
    int status_ = 0;
};

/// A connection to an SQLite database, used by one thread at a time. It must outlive its statements.
class Database {
public:
    /// Opens a file that exists, or `:memory:`.
    bool open(const std::string& path);
    bool execute(const std::string& sql);
    /// If the SQL cannot be prepared, the statement fails when it is used.
    Statement prepare(std::string_view sql);

    /// The bytes that the database would have as a file; none if memory runs out.
    std::string image();
    bool is_read_only() const;
    /// Whether closing moves the write-ahead log into the database.
    void checkpoint_on_close(bool wanted);

    /// The failure of the call just made, with the reason that the operating system gave.
    std::string error() const;
    /// Whether the last failure is the fault of what the file holds.
    bool error_is_damage() const;

private:
    struct Close {
        void operator()(sqlite3* database) const;
    };

    std::unique_ptr<sqlite3, Close> database_;
};

}  // namespace holdfast::store
