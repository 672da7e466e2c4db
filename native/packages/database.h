#pragma once

#include <sqlite3.h>

#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

namespace thunderlet {

struct DatabaseError : std::runtime_error {
  DatabaseError(int status, const char* message)
      : runtime_error(std::string("sqlite error: ") + message),
        isCorruption((status & 0xff) == SQLITE_CORRUPT || (status & 0xff) == SQLITE_NOTADB) {}
  bool isCorruption;
};

// An SQLite file in which every value is text. Any thread may use it; its calls block, and throw
// DatabaseError.
class Database {
 public:
  using Row = std::vector<std::string>;
  // The SQL, and then the values of its parameters.
  using Statement = std::vector<std::string>;

  explicit Database(const std::string& path);

  // Runs the statements in one transaction, which is on disk when the call returns. Returns the
  // last statement's rows.
  std::vector<Row> run(const std::vector<Statement>& statements);

 private:
  std::vector<Row> step(const Statement& statement);
  void check(int status) const;

  std::mutex mutex_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close};
};

}  // namespace thunderlet
