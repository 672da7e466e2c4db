#pragma once

// Conversions between JavaScript values and C++ types. A wrong type throws Napi::Error.

#include <napi.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace thunderlet {

// Bytes become a Uint8Array in JavaScript. A std::string becomes a JavaScript string, but can be
// read from either a string or a Uint8Array.
struct Bytes {
  std::string data;
};

template <typename Type, typename = void>
struct Convert;

template <typename Type>
Type fromScript(Napi::Value value) {
  return Convert<Type>::from(value);
}

template <typename Type>
Napi::Value toScript(Napi::Env env, Type&& value) {
  return Convert<std::decay_t<Type>>::to(env, std::forward<Type>(value));
}

template <typename Type>
Type field(Napi::Value object, const char* name) {
  return fromScript<Type>(object.As<Napi::Object>().Get(name));
}

inline std::string_view viewBytes(Napi::Value value) {
  const auto array = value.As<Napi::Uint8Array>();
  return {reinterpret_cast<const char*>(array.Data()), array.ByteLength()};
}

inline Napi::Value copyBytes(Napi::Env env, std::string_view bytes) {
  auto array = Napi::Uint8Array::New(env, bytes.size());
  bytes.copy(reinterpret_cast<char*>(array.Data()), bytes.size());
  return array;
}

template <typename Type>
struct Convert<Type, std::enable_if_t<std::is_base_of_v<Napi::Value, Type>>> {
  static Type from(Napi::Value value) { return value.As<Type>(); }
  static Napi::Value to(Napi::Env, Type value) { return value; }
};

template <>
struct Convert<bool> {
  static bool from(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }
  static Napi::Value to(Napi::Env env, bool value) { return Napi::Boolean::New(env, value); }
};

template <typename Type>
struct Convert<Type, std::enable_if_t<std::is_arithmetic_v<Type> && !std::is_same_v<Type, bool>>> {
  static Type from(Napi::Value value) {
    const auto number = value.As<Napi::Number>();
    return std::is_integral_v<Type> ? static_cast<Type>(number.Int64Value())
                                    : static_cast<Type>(number.DoubleValue());
  }
  static Napi::Value to(Napi::Env env, Type value) {
    return Napi::Number::New(env, static_cast<double>(value));
  }
};

template <>
struct Convert<std::string_view> {
  static Napi::Value to(Napi::Env env, std::string_view text) {
    return Napi::String::New(env, text.empty() ? "" : text.data(), text.size());
  }
};

template <>
struct Convert<const char*> : Convert<std::string_view> {};

template <>
struct Convert<std::string> : Convert<std::string_view> {
  static std::string from(Napi::Value value) {
    return value.IsTypedArray() ? std::string(viewBytes(value))
                                : value.As<Napi::String>().Utf8Value();
  }
};

// A string for the C library. Conversion rejects a NUL, which would silently cut the string short.
struct CString : std::string {};

template <>
struct Convert<CString> {
  static CString from(Napi::Value value) {
    CString text{value.As<Napi::String>().Utf8Value()};
    if (text.find('\0') != std::string::npos) {
      throw Napi::TypeError::New(value.Env(), "a path, name or argument cannot contain NUL");
    }
    return text;
  }
};

template <>
struct Convert<Bytes> {
  static Napi::Value to(Napi::Env env, const Bytes& bytes) { return copyBytes(env, bytes.data); }
};

template <typename Type>
struct Convert<std::optional<Type>> {
  static std::optional<Type> from(Napi::Value value) {
    return value.IsUndefined() ? std::nullopt : std::optional(fromScript<Type>(value));
  }
  static Napi::Value to(Napi::Env env, const std::optional<Type>& value) {
    return value ? toScript(env, *value) : env.Undefined();
  }
};

template <typename Type>
struct Convert<std::vector<Type>> {
  static std::vector<Type> from(Napi::Value value) {
    const auto array = value.As<Napi::Array>();
    std::vector<Type> items;
    for (uint32_t index = 0; index < array.Length(); ++index) {
      items.push_back(fromScript<Type>(array.Get(index)));
    }
    return items;
  }
  static Napi::Value to(Napi::Env env, const std::vector<Type>& items) {
    auto array = Napi::Array::New(env);
    for (uint32_t index = 0; index < items.size(); ++index) {
      array.Set(index, toScript(env, items[index]));
    }
    return array;
  }
};

}  // namespace thunderlet
