// QuickJS's C API has only 64-bit BigInts, so longer ones go through hexadecimal text.

#include <algorithm>
#include <charconv>
#include <cinttypes>
#include <climits>
#include <cstdio>
#include <string>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

constexpr size_t kDigitsPerWord = 16;
// QuickJS allows 2^20 bits.
constexpr size_t kMostWords = 1024 * 1024 / 64;

bool isBigInt(JSValueConst value) {
  return JS_IsBigInt(nullptr, value);
}

template <typename Integer>
napi_status getBigInt(napi_env env, napi_value value, Integer* result, bool* lossless,
                      JSValue (*create)(JSContext*, Integer)) {
  REQUIRE_TYPE(value, isBigInt, napi_bigint_expected);
  REQUIRE_ARGUMENT(lossless);
  int64_t bits = 0;
  JS_ToBigInt64(env->context, &bits, valueOf(value));
  const Owned back(env->context, create(env->context, static_cast<Integer>(bits)));
  *lossless = JS_StrictEq(env->context, back, valueOf(value));
  return env->store(bits, result);
}

}  // namespace

napi_status napi_create_bigint_int64(napi_env env, int64_t value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewBigInt64(env->context, value), result);
}

napi_status napi_create_bigint_uint64(napi_env env, uint64_t value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewBigUint64(env->context, value), result);
}

napi_status napi_get_value_bigint_int64(napi_env env, napi_value value, int64_t* result,
                                        bool* lossless) {
  REQUIRE_ENV();
  return getBigInt(env, value, result, lossless, JS_NewBigInt64);
}

napi_status napi_get_value_bigint_uint64(napi_env env, napi_value value, uint64_t* result,
                                         bool* lossless) {
  REQUIRE_ENV();
  return getBigInt(env, value, result, lossless, JS_NewBigUint64);
}

napi_status napi_create_bigint_words(napi_env env, int sign, size_t count, const uint64_t* words,
                                     napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(words);
  REQUIRE_ARGUMENT(result);
  REQUIRE(count <= INT_MAX, napi_invalid_arg);
  JSContext* const context = env->context;
  if (count > kMostWords) {
    return env->returnValue(JS_ThrowRangeError(context, "Maximum BigInt size exceeded"), result);
  }
  std::string literal = sign % 2 != 0 ? "-0x0" : "0x0";
  for (size_t index = count; index-- > 0;) {
    char digits[kDigitsPerWord + 1];
    std::snprintf(digits, sizeof digits, "%016" PRIx64, words[index]);
    literal += digits;
  }
  literal += 'n';
  return env->returnValue(evaluate(context, literal.c_str()), result);
}

napi_status napi_get_value_bigint_words(napi_env env, napi_value value, int* sign, size_t* count,
                                        uint64_t* words) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(count);
  REQUIRE_TYPE(value, isBigInt, napi_bigint_expected);
  REQUIRE((sign == nullptr) == (words == nullptr), napi_invalid_arg);
  JSContext* const context = env->context;
  static const JSAtom kToString = JS_NewAtom(context, "toString");
  JSValue radix = JS_NewInt32(context, 16);
  const Owned converted(context, JS_Invoke(context, valueOf(value), kToString, 1, &radix));
  if (converted.failed()) {
    return env->thrown();
  }
  const Utf8 text(context, converted);
  if (!text) {
    return env->thrown();
  }
  std::string_view digits = text.view();
  storeIfWanted<int>(digits.substr(0, 1) == "-", sign);
  digits.remove_prefix(std::min(digits.find_first_not_of("-0"), digits.size()));
  size_t needed = 0;
  for (; !digits.empty(); ++needed) {
    const size_t size = std::min(digits.size(), kDigitsPerWord);
    if (words != nullptr && needed < *count) {
      const char* const end = digits.data() + digits.size();
      std::from_chars(end - size, end, words[needed], 16);
    }
    digits.remove_suffix(size);
  }
  return env->store(needed, count);
}
