#pragma once

// Turns C++ functions into JavaScript ones; the conversions follow from their types.

#include <uv.h>

#include <exception>
#include <functional>
#include <memory>
#include <tuple>
#include <utility>

#include "bindings/convert.h"

namespace thunderlet {

// The exception being handled, as a JavaScript error. A system error gets a `code` like ENOSPC.
Napi::Error currentError(Napi::Env env);

uv_loop_t* loopOf(Napi::Env env);

// Lets a libuv callback call into JavaScript.
class CallbackContext {
 public:
  explicit CallbackContext(Napi::Env env) : context_(env, "thunderlet") {}

  Napi::Env env() const { return context_.Env(); }

  // Runs `work` in a callback scope, and then the promise jobs. An exception from `work` is
  // reported as uncaught. `work` may destroy this object.
  void run(const std::function<void()>& work);

 private:
  Napi::AsyncContext context_;
};

// A JavaScript function that native code calls from the loop.
class Callback {
 public:
  explicit Callback(Napi::Function function)
      : callbackContext_(function.Env()), function_(Napi::Persistent(function)) {}

  Napi::Env env() const { return callbackContext_.env(); }

  template <typename... Arguments>
  void operator()(Arguments&&... arguments) {
    callbackContext_.run(
        [&] { function_.Call({toScript(env(), std::forward<Arguments>(arguments))...}); });
  }

 private:
  CallbackContext callbackContext_;
  Napi::FunctionReference function_;
};

// A native object that JavaScript holds as an opaque value. It lives until `close` is called on
// that value, or the value is collected.
struct Resource {
  virtual ~Resource() = default;
};

using ResourceSlot = std::unique_ptr<Resource>;

inline void closeResource(Napi::External<ResourceSlot> resource) {
  resource.Data()->reset();
}

template <typename Type>
struct Convert<std::unique_ptr<Type>> {
  static Napi::Value to(Napi::Env env, std::unique_ptr<Type> resource) {
    return Napi::External<ResourceSlot>::New(env, new ResourceSlot(std::move(resource)),
                                             [](Napi::Env, ResourceSlot* slot) { delete slot; });
  }
};

template <typename Type>
struct Convert<Type*, std::enable_if_t<std::is_base_of_v<Resource, Type>>> {
  static Type* from(Napi::Value value) {
    auto* resource = dynamic_cast<Type*>(value.As<Napi::External<ResourceSlot>>().Data()->get());
    if (resource == nullptr) {
      throw Napi::Error::New(value.Env(), "the resource is closed, or of another kind");
    }
    return resource;
  }
};

namespace detail {

template <typename... Parameters, size_t... Index>
auto readArguments([[maybe_unused]] const Napi::CallbackInfo& info, std::index_sequence<Index...>) {
  return std::tuple<std::decay_t<Parameters>...>{
      fromScript<std::decay_t<Parameters>>(info[Index])...};
}

template <typename Result, typename... Parameters>
auto readArguments(Result (*)(Parameters...), const Napi::CallbackInfo& info) {
  return readArguments<Parameters...>(info, std::index_sequence_for<Parameters...>());
}

// If the first parameter is a Napi::Env, it gets the environment and uses up no argument.
template <typename Result, typename... Parameters>
auto readArguments(Result (*)(Napi::Env, Parameters...), const Napi::CallbackInfo& info) {
  return std::tuple_cat(
      std::tuple(info.Env()),
      readArguments<Parameters...>(info, std::index_sequence_for<Parameters...>()));
}

// Calls a function. For a void function it returns an empty optional, which becomes `undefined`.
template <typename Function, typename Arguments>
auto apply(Function function, Arguments& arguments) {
  if constexpr (std::is_void_v<decltype(std::apply(function, std::move(arguments)))>) {
    std::apply(function, std::move(arguments));
    return std::optional<bool>();
  } else {
    return std::apply(function, std::move(arguments));
  }
}

// `work` runs on the thread pool. It returns a function that the loop's thread then calls to create
// the JavaScript result.
using ResultFactory = std::function<Napi::Value(Napi::Env)>;
Napi::Value runInPool(Napi::Env env, std::function<ResultFactory()> work);

using BoundFunction = Napi::Value (*)(const Napi::CallbackInfo&);
void define(Napi::Object exports, const char* name, BoundFunction call);

}  // namespace detail

template <auto kFunction>
void bind(Napi::Object exports, const char* name) {
  detail::define(exports, name, [](const Napi::CallbackInfo& info) {
    auto arguments = detail::readArguments(kFunction, info);
    return toScript(info.Env(), detail::apply(kFunction, arguments));
  });
}

// The function runs on the thread pool, and JavaScript gets a promise.
template <auto kFunction>
void bindAsync(Napi::Object exports, const char* name) {
  detail::define(exports, name, [](const Napi::CallbackInfo& info) {
    return detail::runInPool(
        info.Env(), [arguments = detail::readArguments(kFunction, info)]() mutable {
          using Result = decltype(detail::apply(kFunction, arguments));
          auto result = std::make_shared<Result>(detail::apply(kFunction, arguments));
          return detail::ResultFactory(
              [result](Napi::Env env) { return toScript(env, std::move(*result)); });
        });
  });
}

}  // namespace thunderlet
