#include "registrar/store/sqlite.hpp"

#include <cerrno>
#include <system_error>

#include <sqlite3.h>

#include "common/base/text.hpp"

namespace holdfast::store {

void Statement::Finalize::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

bool Statement::run(std::initializer_list<Value> values) {
    if (!is_prepared()) return false;
    int position = 0;
    for (const Value& value : values) {
        if (const auto* bytes = std::get_if<std::string_view>(&value)) {
            // A null pointer would bind NULL.
            sqlite3_bind_blob64(statement_.get(), ++position, bytes->empty() ? "" : bytes->data(), bytes->size(),
                                SQLITE_STATIC);
        } else {
            sqlite3_bind_int64(statement_.get(), ++position, std::get<std::int64_t>(value));
        }
    }
    next_row();
    sqlite3_reset(statement_.get());
    sqlite3_clear_bindings(statement_.get());  // a reset keeps the pointers, which must stay valid while they are bound
    return is_done();
}

bool Statement::next_row() {
    status_ = sqlite3_step(statement_.get());
    return status_ == SQLITE_ROW;
}

bool Statement::is_done() const { return status_ == SQLITE_DONE; }

std::int64_t Statement::number(int column) const { return sqlite3_column_int64(statement_.get(), column); }

std::string_view Statement::bytes(int column) const {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
    return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Database::Close::operator()(sqlite3* database) const { sqlite3_close_v2(database); }

bool Database::open(const std::string& path) {
    sqlite3* database = nullptr;
    const int status = sqlite3_open_v2(path.c_str(), &database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    database_.reset(database);
    return status == SQLITE_OK;
}

bool Database::execute(const std::string& sql) {
    return sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK;
}

Statement Database::prepare(std::string_view sql) {
    sqlite3_stmt* prepared = nullptr;
    sqlite3_prepare_v2(database_.get(), sql.data(), static_cast<int>(sql.size()), &prepared, nullptr);
    Statement statement;
    statement.statement_.reset(prepared);
    return statement;
}

std::string Database::image() {
    sqlite3_int64 size = 0;
    const std::unique_ptr<unsigned char, void (*)(void*)> bytes{sqlite3_serialize(database_.get(), "main", &size, 0),
                                                                sqlite3_free};
    return bytes ? std::string(bytes.get(), bytes.get() + size) : std::string{};
}

bool Database::is_read_only() const { return sqlite3_db_readonly(database_.get(), "main") == 1; }

void Database::checkpoint_on_close(bool wanted) {
    sqlite3_db_config(database_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, wanted ? 0 : 1, nullptr);
}

std::string Database::error() const {
    const int status = sqlite3_errcode(database_.get());
    const int cause = errno;  // sqlite3_system_errno is a copy of it that a failed COMMIT does not refresh
    const std::string_view message = sqlite3_errmsg(database_.get());
    if (cause == 0 || (status != SQLITE_IOERR && status != SQLITE_CANTOPEN)) return std::string{message};
    return concat(message, " (", std::generic_category().message(cause), ")");
}

bool Database::error_is_damage() const {
    const int status = sqlite3_errcode(database_.get());
    return status == SQLITE_CORRUPT || status == SQLITE_NOTADB || status == SQLITE_ERROR;  // the last: a table is gone
}

}  // namespace holdfast::store
