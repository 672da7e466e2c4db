#include "native/base/text.h"

#include "bindings/bind.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

Bytes encode(std::string text) {
  return {std::move(text)};
}

// The engines disagree on broken UTF-8, so it is replaced here, as the Encoding Standard says.
Napi::Value decode(Napi::Env env, Napi::Value array) {
  std::string_view bytes = viewBytes(array);
  std::string repaired;
  for (size_t bad; (bad = findInvalidUtf8(bytes)) != std::string_view::npos;) {
    appendUtf8(repaired.append(bytes.substr(0, bad)), 0xfffd);
    bytes.remove_prefix(bad + utf8PrefixLength(bytes.substr(bad)));
  }
  return toScript(env, repaired.empty() ? bytes : std::string_view(repaired.append(bytes)));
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

// Pairs of offsets as 32-bit numbers: an array's elements, or an object's names and values.
std::optional<Bytes> jsonParts(Napi::Value array) {
  constexpr uint32_t kNesting = 200;
  const std::string_view json = viewBytes(array);
  Bytes bounds;
  const auto note = [&](std::string_view span) {
    const auto start = static_cast<uint32_t>(span.data() - json.data());
    const uint32_t pair[] = {start, static_cast<uint32_t>(start + span.size())};
    bounds.data.append(reinterpret_cast<const char*>(pair), sizeof pair);
    return true;
  };
  JsonScanner scanner(json, kNesting);
  std::string_view element;
  const bool valid =
      scanner.peek() == '['
          ? scanner.array([&] { return scanner.value(element) && note(element); })
          : scanner.object([&](auto name, auto value) { note(name) && note(value); });
  return valid && scanner.atEnd() ? std::optional(std::move(bounds)) : std::nullopt;
}

// Of the string in a JSON file, without its quotes.
uint32_t escapedLength(std::string text) {
  uint32_t length = text.size();
  for (unsigned char byte : text) {
    length += byte == '"' || byte == '\\' || byte == '\n' ? 1 : byte < 0x20 ? 5 : 0;
  }
  return length;
}

std::string base64(std::string bytes) {
  return toBase64(bytes);
}

std::optional<Bytes> decodeBase64(std::string text) {
  auto bytes = fromBase64(text);
  return bytes ? std::optional(Bytes{std::move(*bytes)}) : std::nullopt;
}

}  // namespace

void bindText(Napi::Object exports) {
  bind<encode>(exports, "encode");
  bind<decode>(exports, "decode");
  bind<byteLength>(exports, "byteLength");
  bind<escapedLength>(exports, "escapedLength");
  bind<jsonParts>(exports, "jsonParts");
  bind<findInvalid>(exports, "findInvalid");
  bind<memberSource>(exports, "memberSource");
  bind<base64>(exports, "base64");
  bind<decodeBase64>(exports, "fromBase64");
}

}  // namespace thunderlet
