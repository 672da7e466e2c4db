// The transfer addon. Only workers load it, because it links libcurl and libcrypto. Its calls
// block.

#include <fcntl.h>
#include <sys/stat.h>

#include <climits>

#include "bindings/bind.h"
#include "native/base/failure.h"
#include "native/transfer/http-client.h"
#include "native/transfer/target.h"

namespace thunderlet {
namespace {

struct ScriptTarget final : Resource {
  ScriptTarget(const std::string& path, bool keepsCache, bool hashes)
      : target(path, keepsCache, hashes) {}
  Target target;
};

struct ScriptRequest final : Resource {
  explicit ScriptRequest(const HttpOptions& options) : client(options) {}
  HttpClient client;
};

// One request of `fetch`. It keeps the response's body until the script reads it.
struct ScriptExchange final : Resource {
  ScriptExchange(const HttpOptions& options, uint32_t limit) : client(options), maxBytes(limit) {}
  HttpClient client;
  const uint32_t maxBytes;
  std::string body;
  const HttpClient::Consumer keep = [this](std::string_view bytes) {
    if (body.size() + bytes.size() > maxBytes) {
      failWith(EFBIG, "take", "more than " + std::to_string(maxBytes) + " bytes");
    }
    body.append(bytes);
  };
};

struct ScriptSource final : Resource {
  ScriptSource(Descriptor opened, uint64_t size, const std::string& path)
      : file(std::move(opened)), length(size), reader(file.get(), size, path) {}
  Descriptor file;
  uint64_t length;
  BlockReader reader;
};

template <typename Step>
auto withHttpCodes(Napi::Env env, Step step) {
  try {
    return step();
  } catch (const HttpFailure& failure) {
    constexpr const char* kCodes[] = {"network", "timeout", "permanent"};
    Napi::Error error = Napi::Error::New(env, failure.what());
    error.Set("code", kCodes[static_cast<int>(failure.kind)]);
    throw error;
  }
}

std::unique_ptr<ScriptTarget> openTarget(CString path, bool keepsCache, bool hashes) {
  return std::make_unique<ScriptTarget>(path, keepsCache, hashes);
}

Napi::Object measure(Napi::Env env, ScriptTarget* self) {
  const auto facts = Napi::Object::New(env);
  facts.Set("isDevice", self->target.isDevice());
  facts.Set("length", toScript(env, self->target.length()));
  facts.Set("capacity", toScript(env, self->target.capacity()));
  return facts;
}

uint64_t written(ScriptTarget* self) {
  return self->target.size();
}

void begin(ScriptTarget* self, uint64_t kept, std::optional<std::string> hmacKey) {
  self->target.begin(kept, hmacKey);
}

void syncTarget(ScriptTarget* self) {
  self->target.sync();
}

std::vector<Bytes> digests(ScriptTarget* self) {
  return {{self->target.digest().sha256()}, {self->target.digest().hmac()}};
}

bool verify(std::string publicKey, std::string sha256, std::string signature) {
  return verifySignature(publicKey, sha256, signature);
}

// O_NONBLOCK, so that a FIFO is refused instead of waited for.
std::unique_ptr<ScriptSource> openSource(CString path) {
  Descriptor file(check(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC), "read", path));
  struct stat status;
  check(fstat(file.get(), &status), "read", path);
  if (!S_ISREG(status.st_mode)) {
    failWith(EINVAL, "read", path + ", which is not a file");
  }
  return std::make_unique<ScriptSource>(std::move(file), status.st_size, path);
}

uint64_t lengthOf(ScriptSource* self) {
  return self->length;
}

// Resolves the path from the open descriptor, so that no symbolic link can be swapped in
// afterwards.
std::string pathOf(ScriptSource* self) {
  const std::string link = "/proc/self/fd/" + std::to_string(self->file.get());
  char path[PATH_MAX];
  return {path,
          static_cast<size_t>(check(readlink(link.c_str(), path, sizeof path), "read", link))};
}

Bytes readBlock(ScriptSource* self) {
  return {std::string(self->reader.next())};
}

bool copySome(ScriptSource* self, ScriptTarget* to) {
  constexpr int kBlocks = 32;
  for (int count = 0; count < kBlocks; ++count) {
    const std::string_view block = self->reader.next();
    if (block.empty()) {
      return true;
    }
    to->target.write(block);
  }
  return false;
}

HttpOptions readOptions(Napi::Object given) {
  const auto text = [&](const char* name) -> std::string {
    return field<std::optional<CString>>(given, name).value_or(CString());
  };
  return {text("url"),
          field<std::vector<std::string>>(given, "headers"),
          field<std::optional<std::string>>(given, "body"),
          text("cafile"),
          text("certfile"),
          text("keyfile"),
          text("proxy"),
          field<std::optional<bool>>(given, "isDirect").value_or(false),
          field<uint32_t>(given, "stallMs"),
          field<uint32_t>(given, "timeoutMs"),
          std::nullopt};
}

std::unique_ptr<ScriptRequest> request(Napi::Env env, Napi::Object given) {
  return withHttpCodes(env, [&] { return std::make_unique<ScriptRequest>(readOptions(given)); });
}

int awaitHead(Napi::Env env, ScriptRequest* self) {
  return withHttpCodes(env, [&] { return static_cast<int>(self->client.awaitHead()); });
}

std::vector<std::string> headerLines(ScriptRequest* self) {
  return self->client.headerLines();
}

bool receiveSome(Napi::Env env, ScriptRequest* self, ScriptTarget* to, uint64_t maxBytes) {
  const auto write = [&](std::string_view bytes) {
    if (to->target.size() + bytes.size() > maxBytes) {
      failWith(EFBIG, "take", "more than " + std::to_string(maxBytes) + " bytes");
    }
    to->target.write(bytes);
  };
  return withHttpCodes(env, [&] { return self->client.pump(write, 100); });
}

Bytes receiveAll(Napi::Env env, ScriptRequest* self, uint32_t maxBytes) {
  Bytes body;
  const auto keep = [&](std::string_view bytes) {
    if (body.data.append(bytes).size() > maxBytes) {
      failWith(EFBIG, "take", "more than " + std::to_string(maxBytes) + " bytes");
    }
  };
  withHttpCodes(env, [&] { return self->client.pump(keep, UINT32_MAX); });
  return body;
}

std::unique_ptr<ScriptExchange> exchange(Napi::Env env, Napi::Object given) {
  HttpOptions options = readOptions(given);
  options.exchange = {field<CString>(given, "method"),
                      field<std::optional<std::string>>(given, "extraAuthorities").value_or(""),
                      field<uint32_t>(given, "connectMs")};
  const auto maxBytes = field<uint32_t>(given, "maxBytes");
  return withHttpCodes(env, [&] { return std::make_unique<ScriptExchange>(options, maxBytes); });
}

void receiveHead(Napi::Env env, ScriptExchange* self) {
  withHttpCodes(env, [&] { self->client.pumpUntilHead(self->keep); });
}

std::optional<Bytes> headOf(ScriptExchange* self) {
  if (!self->client.hasHead()) {
    return std::nullopt;
  }
  Bytes head;
  for (const std::string& line : self->client.headerLines()) {
    head.data += line;
  }
  return head;
}

uint64_t receiveBody(Napi::Env env, ScriptExchange* self) {
  withHttpCodes(env, [&] { return self->client.pump(self->keep, UINT32_MAX); });
  return self->body.size();
}

Bytes sliceBody(ScriptExchange* self, uint32_t offset, uint32_t length) {
  return {self->body.substr(offset, length)};
}

Napi::Object diagnose(Napi::Env env, ScriptExchange* self) {
  const HttpDiagnosis diagnosis = self->client.diagnose();
  const auto facts = Napi::Object::New(env);
  facts.Set("curlCode", static_cast<int>(diagnosis.curlCode));
  facts.Set("certificateError", static_cast<int>(diagnosis.certificateError));
  if (diagnosis.systemError != 0) {
    facts.Set("systemError", uv_err_name(-static_cast<int>(diagnosis.systemError)));
  }
  return facts;
}

Napi::Object initialise(Napi::Env, Napi::Object exports) {
  bind<closeResource>(exports, "close");
  bind<openTarget>(exports, "openTarget");
  bind<measure>(exports, "measure");
  bind<written>(exports, "written");
  bind<begin>(exports, "begin");
  bind<syncTarget>(exports, "sync");
  bind<digests>(exports, "digests");
  bind<verify>(exports, "verify");
  bind<openSource>(exports, "openSource");
  bind<lengthOf>(exports, "lengthOf");
  bind<pathOf>(exports, "pathOf");
  bind<readBlock>(exports, "readBlock");
  bind<copySome>(exports, "copySome");
  bind<request>(exports, "request");
  bind<awaitHead>(exports, "awaitHead");
  bind<headerLines>(exports, "headerLines");
  bind<receiveSome>(exports, "receiveSome");
  bind<receiveAll>(exports, "receiveAll");
  bind<exchange>(exports, "exchange");
  bind<receiveHead>(exports, "receiveHead");
  bind<headOf>(exports, "headOf");
  bind<receiveBody>(exports, "receiveBody");
  bind<sliceBody>(exports, "sliceBody");
  bind<diagnose>(exports, "diagnose");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(transfer, initialise)
