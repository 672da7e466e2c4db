#include <algorithm>
#include <climits>
#include <string>

#include "native/base/text.h"
#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

bool isValidText(const void* text, size_t length) {
  return (text != nullptr || length == 0) && (length <= INT_MAX || length == NAPI_AUTO_LENGTH);
}

// QuickJS has no public API for UTF-16. It does read and write CESU-8, which encodes each UTF-16
// code unit separately.
template <typename Unit>
napi_status createFromUnits(napi_env env, const Unit* units, size_t length, napi_value* result) {
  REQUIRE(isValidText(units, length), napi_invalid_arg);
  std::string text;
  for (size_t index = 0; length == NAPI_AUTO_LENGTH ? units[index] != 0 : index < length; ++index) {
    const uint32_t unit = static_cast<std::make_unsigned_t<Unit>>(units[index]);
    if ((unit & 0xf800) == 0xd800) {
      text += {'\xed', static_cast<char>(0x80 | (unit >> 6 & 0x3f)),
               static_cast<char>(0x80 | (unit & 0x3f))};
    } else {
      appendUtf8(text, unit);
    }
  }
  return napi_create_string_utf8(env, text.data(), text.size(), result);
}

template <typename Unit>
napi_status copyUnits(napi_env env, napi_value value, Unit* buffer, size_t capacity,
                      size_t* result) {
  REQUIRE_TYPE(value, JS_IsString, napi_string_expected);
  REQUIRE(buffer != nullptr || result != nullptr, napi_invalid_arg);
  size_t size;
  const char* const data = JS_ToCStringLen2(env->context, &size, valueOf(value), true);
  if (data == nullptr) {
    return env->thrown();
  }
  const std::string_view text(data, size);
  size_t count = 0;
  for (size_t offset = 0; offset < size && (buffer == nullptr || count + 1 < capacity); ++count) {
    uint32_t unit = byteAt(text, offset++);
    int following = unit < 0x80 ? 0 : unit < 0xe0 ? 1 : 2;
    unit &= following == 0 ? 0x7f : 0x3f >> following;
    while (following-- > 0) {
      unit = unit << 6 | (byteAt(text, offset++) & 0x3f);
    }
    if (buffer != nullptr) {
      buffer[count] = static_cast<Unit>(unit);
    }
  }
  JS_FreeCString(env->context, data);
  if (buffer != nullptr && capacity > 0) {
    buffer[count] = 0;
  }
  return result == nullptr ? env->ok() : env->store(count, result);
}

// Replaces each lone surrogate with U+FFFD, as V8 does. Both take three bytes, so this works in
// place.
void replaceLoneSurrogates(char* text, size_t size) {
  char* const end = text + size;
  while ((text = static_cast<char*>(std::memchr(text, 0xed, end - text))) != nullptr) {
    if (static_cast<uint8_t>(text[1]) >= 0xa0) {
      std::memcpy(text, "\xef\xbf\xbd", 3);
    }
    text += 3;
  }
}

}  // namespace

napi_status napi_create_string_utf8(napi_env env, const char* text, size_t length,
                                    napi_value* result) {
  REQUIRE_ENV();
  REQUIRE(isValidText(text, length), napi_invalid_arg);
  return env->returnValue(
      JS_NewStringLen(env->context, length == 0 ? "" : text, lengthOf(text, length)), result);
}

napi_status napi_create_string_latin1(napi_env env, const char* text, size_t length,
                                      napi_value* result) {
  REQUIRE_ENV();
  return createFromUnits(env, text, length, result);
}

napi_status napi_create_string_utf16(napi_env env, const char16_t* text, size_t length,
                                     napi_value* result) {
  REQUIRE_ENV();
  return createFromUnits(env, text, length, result);
}

napi_status napi_get_value_string_utf8(napi_env env, napi_value value, char* buffer,
                                       size_t capacity, size_t* result) {
  REQUIRE_ENV();
  REQUIRE_TYPE(value, JS_IsString, napi_string_expected);
  REQUIRE(buffer != nullptr || result != nullptr, napi_invalid_arg);
  const Utf8 converted(env->context, valueOf(value));
  if (!converted) {
    return env->thrown();
  }
  const std::string_view text = converted.view();
  size_t count = text.size();
  if (buffer != nullptr) {
    count = std::min(count, capacity == 0 ? 0 : capacity - 1);
    while (count > 0 && count < text.size() && (byteAt(text, count) & 0xc0) == 0x80) {
      --count;
    }
    if (capacity > 0) {
      std::memcpy(buffer, text.data(), count);
      buffer[count] = '\0';
      replaceLoneSurrogates(buffer, count);
    }
  }
  return result == nullptr ? env->ok() : env->store(count, result);
}

napi_status napi_get_value_string_latin1(napi_env env, napi_value value, char* buffer,
                                         size_t capacity, size_t* result) {
  REQUIRE_ENV();
  return copyUnits(env, value, buffer, capacity, result);
}

napi_status napi_get_value_string_utf16(napi_env env, napi_value value, char16_t* buffer,
                                        size_t capacity, size_t* result) {
  REQUIRE_ENV();
  return copyUnits(env, value, buffer, capacity, result);
}
