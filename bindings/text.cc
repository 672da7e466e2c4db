#include "native/base/text.h"

#include "bindings/bind.h"
#include "native/base/digest.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

Bytes encode(std::string text) {
  return {std::move(text)};
}

// The engines disagree on broken UTF-8, so it is mended here: one U+FFFD for each bad byte.
Napi::Value decode(Napi::Env env, Napi::Value array) {
  std::string_view bytes = viewBytes(array);
  std::string mended;
  for (size_t bad; (bad = findInvalidUtf8(bytes)) != std::string_view::npos;) {
    appendUtf8(mended.append(bytes.substr(0, bad)), 0xfffd);
    bytes.remove_prefix(bad + 1);
  }
  return toScript(env, mended.empty() ? bytes : std::string_view(mended.append(bytes)));
}

int64_t findInvalid(Napi::Value array) {
  const size_t offset = findInvalidUtf8(viewBytes(array));
  return offset == std::string_view::npos ? -1 : static_cast<int64_t>(offset);
}

std::string memberSource(std::string object, std::string name) {
  return std::string(jsonMember(object, name));
}

uint32_t byteLength(Napi::String text) {
  size_t size = 0;
  napi_get_value_string_utf8(text.Env(), text, nullptr, 0, &size);
  return size;
}

std::string base64(std::string bytes) {
  return toBase64(bytes);
}

std::string checksum(std::string bytes) {
  return shortChecksum(bytes);
}

}  // namespace

void bindText(Napi::Object exports) {
  bind<encode>(exports, "encode");
  bind<decode>(exports, "decode");
  bind<byteLength>(exports, "byteLength");
  bind<findInvalid>(exports, "findInvalid");
  bind<memberSource>(exports, "memberSource");
  bind<base64>(exports, "base64");
  bind<checksum>(exports, "checksum");
}

}  // namespace thunderlet
