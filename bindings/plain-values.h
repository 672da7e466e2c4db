#pragma once

// Text and truth values cross between a message and JavaScript without a decoder or an encoder.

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
  bool takesText;
  bool takesTruth;
  bool mayLack;
};

template <>
struct Convert<PlainField> {
  static PlainField from(Napi::Value value) {
    const std::string type = field<std::optional<std::string>>(value, "type").value_or("");
    return {field<std::string>(value, "name"), type == "string", type == "boolean",
            field<bool>(value, "mayLack")};
  }
};

// The parameters' object, or an empty value unless each member is a field and has its type, and
// no field is missing.
inline Napi::Value plainParams(Napi::Env env, const std::vector<PlainField>& fields,
                               const PlainMembers& members) {
  using Kind = PlainMembers::Kind;
  const auto params = Napi::Object::New(env);
  for (const PlainMembers::Member& member : members) {
    const auto field = std::find_if(fields.begin(), fields.end(),
                                    [&](const PlainField& one) { return one.name == member.name; });
    const bool isText = member.kind == Kind::kText;
    if (field == fields.end() || !(isText ? field->takesText : field->takesTruth)) {
      return {};
    }
    params.Set(field->name.c_str(),
               isText ? toScript(env, member.text) : toScript(env, member.kind == Kind::kTrue));
  }
  for (const PlainField& field : fields) {
    const auto isGiven = [&](const auto& member) { return member.name == field.name; };
    if (std::none_of(members.begin(), members.end(), isGiven)) {
      if (!field.mayLack) {
        return {};
      }
      params.Set(field.name.c_str(), env.Undefined());
    }
  }
  return params;
}

// Reads results. What it gives is valid until the next.
class ResultReader {
 public:
  std::string_view encoded(Napi::Value result, bool binary) {
    recycle(long_);
    return binary ? long_ = viewBytes(result) : text(result).view();
  }

  // Nothing unless the result is null, a truth value, or text that the codec can take as it is.
  std::string_view plain(Napi::Value result, const Codec& codec) {
    recycle(long_);
    switch (result.Type()) {
      case napi_null:
        return codec.null();
      case napi_boolean:
        return codec.truth(fromScript<bool>(result));
      case napi_string: {
        const Text read = text(result);
        // It may stand for half of a surrogate pair, which JSON can hold and UTF-8 cannot.
        const bool hasReplacement = read.view().find("\xef\xbf\xbd") != std::string_view::npos;
        return hasReplacement ? std::string_view() : codec.wrapText(read.data, read.size);
      }
      default:
        return {};
    }
  }

 private:
  static constexpr size_t kRoom = Codec::kRoomAroundText;

  struct Text {
    std::string_view view() const { return {data, size}; }
    char* data;
    size_t size;
  };

  // Most results are short, and are read in one step and with no allocation.
  Text text(Napi::Value value) {
    constexpr size_t kLongestCharacter = 4;
    constexpr size_t kShortBytes = sizeof short_ - 2 * kRoom;
    const auto copy = [&](char* to, size_t room) {
      size_t size = 0;
      if (napi_get_value_string_utf8(value.Env(), value, to, room, &size) != napi_ok) {
        throw Napi::Error::New(value.Env());
      }
      return Text{to, size};
    };
    if (const Text read = copy(short_ + kRoom, kShortBytes);
        read.size + kLongestCharacter < kShortBytes) {
      return read;
    }
    long_.resize(copy(nullptr, 0).size + 2 * kRoom);
    return copy(long_.data() + kRoom, long_.size() - kRoom);
  }

  char short_[512];
  std::string long_;
};

}  // namespace thunderlet
