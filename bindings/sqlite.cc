// The SQLite addon. Its calls run on the thread pool.

#include "bindings/bind.h"
#include "native/packages/database.h"

namespace thunderlet {

// Shared, so that closing it does not pull it from under a call that is running.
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
auto withDamageCode(Step step) {
  try {
    return step();
  } catch (const DatabaseError& error) {
    if (error.isDamage) {
      throw std::system_error(EILSEQ, std::generic_category(), error.what());
    }
    throw;
  }
}

std::unique_ptr<ScriptDatabase> openDatabase(CString path) {
  auto resource = std::make_unique<ScriptDatabase>();
  resource->database = withDamageCode([&] { return std::make_shared<Database>(path); });
  return resource;
}

std::vector<Database::Row> run(std::shared_ptr<Database> database,
                               std::vector<Database::Statement> statements) {
  return withDamageCode([&] { return database->run(statements); });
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
