#pragma once

extern "C" {
#include <quickjs.h>
}

#include <cstddef>
#include <string_view>
#include <utility>

namespace thunderlet {

// Owns one reference to a QuickJS value.
class Owned {
 public:
  Owned(JSContext* context, JSValue value) : context_(context), value_(value) {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { JS_FreeValue(context_, value_); }

  operator JSValueConst() const { return value_; }
  JSValue* address() { return &value_; }
  bool failed() const { return JS_IsException(value_); }
  JSValue release() { return std::exchange(value_, JS_UNDEFINED); }

 private:
  JSContext* context_;
  JSValue value_;
};

// A value converted to UTF-8, in which a lone surrogate takes three bytes. The object tests false
// if the conversion threw.
class Utf8 {
 public:
  Utf8(JSContext* context, JSValueConst value)
      : context_(context), data_(JS_ToCStringLen(context, &size_, value)) {}
  Utf8(const Utf8&) = delete;
  Utf8& operator=(const Utf8&) = delete;
  ~Utf8() { JS_FreeCString(context_, data_); }

  explicit operator bool() const { return data_ != nullptr; }
  std::string_view view() const { return {data_, size_}; }

 private:
  JSContext* context_;
  size_t size_ = 0;
  const char* data_;
};

}  // namespace thunderlet
