// The SQLite addon. Its calls run on the thread pool.

#include "bindings/bind.h"
#include "native/packages/database.h"

namespace thunderlet {

// The database is shared, so that closing the resource does not destroy it under a running call.
struct ScriptDatabase final : Resource {
  std::shared_ptr<Database> database;
};

template <>
struct Convert<std::shared_ptr<Database>> {
  static std::shared_ptr<Database> from(Napi::Value value) {
    return fromScript<ScriptDatabase*>(value)->database;
  }
};

namespace {

template <typename Step>
auto withCorruptionCode(Step step) {
  try {
    return step();
  } catch (const DatabaseError& error) {
    if (error.isCorruption) {
      throw std::system_error(EILSEQ, std::generic_category(), error.what());
    }
    throw;
  }
}

std::unique_ptr<ScriptDatabase> openDatabase(CString path) {
  auto resource = std::make_unique<ScriptDatabase>();
  resource->database = withCorruptionCode([&] { return std::make_shared<Database>(path); });
  return resource;
}

std::vector<Database::Row> run(std::shared_ptr<Database> database,
                               std::vector<Database::Statement> statements) {
  return withCorruptionCode([&] { return database->run(statements); });
}

Napi::Object initialise(Napi::Env, Napi::Object exports) {
  bind<closeResource>(exports, "close");
  bindAsync<openDatabase>(exports, "open");
  bindAsync<run>(exports, "run");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(sqlite, initialise)
