#include "native/packages/database.h"

namespace thunderlet {

Database::Database(const std::string& path) {
  sqlite3* opened = nullptr;
  const int status = sqlite3_open(path.c_str(), &opened);
  connection_.reset(opened);
  check(status);
  sqlite3_busy_timeout(opened, 2000);
  // EXTRA also syncs the removal of the journal, which is the step that commits a transaction.
  for (const char* setting : {"PRAGMA synchronous = EXTRA", "PRAGMA cache_size = -128",
                              "PRAGMA temp_store = MEMORY", "PRAGMA foreign_keys = ON"}) {
    step({setting});
  }
}

std::vector<Database::Row> Database::run(const std::vector<Statement>& statements) {
  const std::lock_guard lock(mutex_);
  std::vector<Row> rows;
  step({"BEGIN"});
  try {
    for (const Statement& statement : statements) {
      rows = step(statement);
    }
    step({"COMMIT"});
  } catch (const DatabaseError&) {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
  return rows;
}

std::vector<Database::Row> Database::step(const Statement& statement) {
  sqlite3_stmt* prepared = nullptr;
  check(sqlite3_prepare_v2(connection_.get(), statement.at(0).c_str(), -1, &prepared, nullptr));
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owned(prepared, sqlite3_finalize);
  for (size_t index = 1; index < statement.size(); ++index) {
    const std::string& value = statement[index];
    check(sqlite3_bind_text(prepared, index, value.data(), value.size(), SQLITE_STATIC));
  }
  std::vector<Row> rows;
  int status;
  while ((status = sqlite3_step(prepared)) == SQLITE_ROW) {
    Row& row = rows.emplace_back();
    for (int column = 0; column < sqlite3_column_count(prepared); ++column) {
      const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(prepared, column));
      row.emplace_back(text == nullptr ? "" : text, sqlite3_column_bytes(prepared, column));
    }
  }
  check(status == SQLITE_DONE ? SQLITE_OK : status);
  return rows;
}

void Database::check(int status) const {
  if (status != SQLITE_OK) {
    throw DatabaseError(status, sqlite3_errmsg(connection_.get()));
  }
}

}  // namespace thunderlet
