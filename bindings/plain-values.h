#pragma once

// Moves strings and booleans between a message and JavaScript without a full decoder or encoder.

#include <algorithm>
#include <string>
#include <vector>

#include "bindings/convert.h"
#include "native/base/text.h"
#include "native/rpc/codec.h"

namespace thunderlet {

// What server.ts calls a PlainField.
struct PlainField {
  std::string name;
  bool acceptsString;
  bool acceptsBoolean;
  bool isOptional;
};

template <>
struct Convert<PlainField> {
  static PlainField from(Napi::Value value) {
    const std::string type = field<std::optional<std::string>>(value, "type").value_or("");
    return {field<std::string>(value, "name"), type == "string", type == "boolean",
            field<bool>(value, "mayLack")};
  }
};

// Builds the params object. Returns an empty value if a member is not among `fields`, a member has
// the wrong type, or a required field is missing.
inline Napi::Value plainParams(Napi::Env env, const std::vector<PlainField>& fields,
                               const PlainMembers& members) {
  using Kind = PlainMembers::Kind;
  const auto params = Napi::Object::New(env);
  for (const PlainMembers::Member& member : members) {
    const auto field = std::find_if(fields.begin(), fields.end(),
                                    [&](const PlainField& one) { return one.name == member.name; });
    const bool isText = member.kind == Kind::kText;
    if (field == fields.end() || !(isText ? field->acceptsString : field->acceptsBoolean)) {
      return {};
    }
    params.Set(field->name.c_str(),
               isText ? toScript(env, member.text) : toScript(env, member.kind == Kind::kTrue));
  }
  for (const PlainField& field : fields) {
    const auto isGiven = [&](const auto& member) { return member.name == field.name; };
    if (std::none_of(members.begin(), members.end(), isGiven)) {
      if (!field.isOptional) {
        return {};
      }
      params.Set(field.name.c_str(), env.Undefined());
    }
  }
  return params;
}

// Turns a handler's result into encoded bytes. A returned view is valid until the next call.
class ResultReader {
 public:
  std::string_view encoded(Napi::Value result, bool binary) {
    clearAndShrink(long_);
    if (!binary) {
      return text(result).view();
    }
    long_ = viewBytes(result);
    return long_;
  }

  // Encodes null, a boolean, or a string that needs no escaping. Returns an empty view for any
  // other result.
  std::string_view plain(Napi::Value result, const Codec& codec) {
    clearAndShrink(long_);
    switch (result.Type()) {
      case napi_null:
        return codec.null();
      case napi_boolean:
        return codec.boolean(fromScript<bool>(result));
      case napi_string: {
        const Text read = text(result);
        // U+FFFD may have replaced a lone surrogate, which JSON can hold and UTF-8 cannot.
        const bool hasReplacement = read.view().find("\xef\xbf\xbd") != std::string_view::npos;
        return hasReplacement ? std::string_view() : codec.wrapText(read.data, read.size);
      }
      default:
        return {};
    }
  }

 private:
  static constexpr size_t kPadding = Codec::kTextPadding;

  struct Text {
    std::string_view view() const { return {data, size}; }
    char* data;
    size_t size;
  };

  // Most results are short, and are read in one step and with no allocation.
  Text text(Napi::Value value) {
    constexpr size_t kMaxCharacterBytes = 4;
    constexpr size_t kShortBytes = sizeof short_ - 2 * kPadding;
    const auto copy = [&](char* to, size_t capacity) {
      size_t size = 0;
      if (napi_get_value_string_utf8(value.Env(), value, to, capacity, &size) != napi_ok) {
        throw Napi::Error::New(value.Env());
      }
      return Text{to, size};
    };
    if (const Text read = copy(short_ + kPadding, kShortBytes);
        read.size + kMaxCharacterBytes < kShortBytes) {
      return read;
    }
    long_.resize(copy(nullptr, 0).size + 2 * kPadding);
    return copy(long_.data() + kPadding, long_.size() - kPadding);
  }

  char short_[512];
  std::string long_;
};

}  // namespace thunderlet
