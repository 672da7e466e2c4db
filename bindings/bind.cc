#include "bindings/bind.h"

#include <system_error>

namespace thunderlet {
namespace {

class PoolWork final : public Napi::AsyncWorker {
 public:
  PoolWork(Napi::Env env, std::function<detail::ResultFactory()> work)
      : Napi::AsyncWorker(env, "thunderlet"), deferred_(env), work_(std::move(work)) {}

  Napi::Promise promise() const { return deferred_.Promise(); }

 private:
  void Execute() override {
    try {
      makeResult_ = work_();
    } catch (const std::exception&) {
      makeResult_ = [failure = std::current_exception()](Napi::Env) -> Napi::Value {
        std::rethrow_exception(failure);
      };
    }
  }

  void OnOK() override {
    try {
      deferred_.Resolve(makeResult_(Env()));
    } catch (const std::exception&) {
      deferred_.Reject(currentError(Env()).Value());
    }
  }

  Napi::Promise::Deferred deferred_;
  std::function<detail::ResultFactory()> work_;
  detail::ResultFactory makeResult_;
};

Napi::Value callBound(const Napi::CallbackInfo& info) {
  try {
    return reinterpret_cast<detail::BoundFunction>(info.Data())(info);
  } catch (const std::exception&) {
    throw currentError(info.Env());
  }
}

}  // namespace

Napi::Error currentError(Napi::Env env) {
  try {
    throw;
  } catch (const Napi::Error& error) {
    return error;
  } catch (const std::system_error& error) {
    char code[32];
    Napi::Error converted = Napi::Error::New(env, error.what());
    converted.Set("code", uv_err_name_r(-error.code().value(), code, sizeof code));
    return converted;
  } catch (const std::exception& error) {
    return Napi::Error::New(env, error.what());
  }
}

uv_loop_t* loopOf(Napi::Env env) {
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env, &loop);
  return loop;
}

void CallbackContext::run(const std::function<void()>& work) {
  const Napi::Env environment = env();
  const Napi::HandleScope handles(environment);
  // The scope is opened by hand because CallbackScope's other constructor would create an object on
  // every call, which Node-API then ignores.
  napi_callback_scope scope = nullptr;
  napi_open_callback_scope(environment, nullptr, context_, &scope);
  const Napi::CallbackScope callbackScope(environment, scope);
  try {
    work();
  } catch (const std::exception&) {
    napi_fatal_exception(environment, currentError(environment).Value());
  }
}

Napi::Value detail::runInPool(Napi::Env env, std::function<ResultFactory()> work) {
  auto* const queued = new PoolWork(env, std::move(work));
  queued->Queue();
  return queued->promise();
}

void detail::define(Napi::Object exports, const char* name, BoundFunction call) {
  exports.Set(name,
              Napi::Function::New<callBound>(exports.Env(), name, reinterpret_cast<void*>(call)));
}

}  // namespace thunderlet
