#include "native/net/server.h"

#include "bindings/bind.h"
#include "bindings/peer.h"
#include "bindings/routes.h"
#include "native/net/connection.h"

namespace thunderlet {
namespace {

Limits readLimits(Napi::Object limits) {
  const auto read = [&](const char* name) { return field<uint32_t>(limits, name); };
  return {read("messagebytes"),  read("headerbytes"), read("nesting"),     read("batchcalls"),
          read("callsinflight"), read("connections"), read("unsentbytes"), read("bufferedbytes"),
          read("handshakems"),   read("sendms"),      read("idlems"),      read("awakeus")};
}

struct ScriptClient {
  Napi::ObjectReference object;
  RouteCache routes;
};

ScriptClient* clientOf(Connection& connection) {
  return static_cast<ScriptClient*>(connection.attachment);
}

// Hands a Server's events to the handlers that server.ts describes.
class ScriptServer final : public Resource, private Server::Application {
 public:
  ScriptServer(Napi::Object limits, Napi::Object handlers)
      : callbackContext_(handlers.Env()),
        handlers_(Napi::Persistent(handlers)),
        server(loopOf(handlers.Env()), readLimits(limits), *this) {}

  double callBeganMs = 0;

 private:
  template <typename... Arguments>
  Napi::Value callHandler(const char* handler, Arguments&&... arguments) {
    return field<Napi::Function>(handlers_.Value(), handler)
        .Call({toScript(callbackContext_.env(), std::forward<Arguments>(arguments))...});
  }

  Napi::Value client(Connection* connection) {
    return connection && clientOf(*connection) ? clientOf(*connection)->object.Value()
                                               : callbackContext_.env().Undefined();
  }

  void enter(const std::function<void()>& work) override { callbackContext_.run(work); }

  void opened(Connection& connection, const PeerIdentity& peer) override {
    const auto object = callHandler("open", connection.id(), peer);
    connection.attachment = new ScriptClient{Napi::Persistent(object.As<Napi::Object>()), {}};
  }

  void streamBegan(Connection& connection, bool msgpack) override {
    callHandler("stream", client(&connection), msgpack);
  }

  void requested(Connection& connection, const HttpRequest& request) override {
    std::vector<std::string_view> headers;
    for (const auto& [name, value] : request.headers) {
      headers.insert(headers.end(), {name, value});
    }
    callHandler("request", client(&connection), request.method, request.target, headers,
                request.wantsWebSocket);
  }

  std::optional<std::string_view> called(Connection& connection, std::string_view method,
                                         std::string_view params) override {
    const Napi::HandleScope scope(callbackContext_.env());
    callBeganMs = nowMs();
    try {
      const RouteCache::SharedRoute route = findRoute(connection, method);
      if (!route) {
        return std::nullopt;
      }
      std::string_view result;
      if (route->fastPath) {
        result = runFastPath(connection, *route->fastPath, params);
      }
      if (result.empty() && !connection.isDeferred()) {
        result = run(connection, *route, params);
      }
      if (result.empty()) {
        return std::nullopt;
      }
      route->histogram.record(nowMs() - callBeganMs);
      return result;
    } catch (const Napi::Error& error) {
      callHandler("interrupted", client(&connection), error.Value());
      return std::nullopt;
    }
  }

  RouteCache::SharedRoute findRoute(Connection& connection, std::string_view method) {
    ScriptClient* const own = clientOf(connection);
    if (own == nullptr) {
      return nullptr;
    }
    if (auto known = own->routes.find(method)) {
      return known;
    }
    const Napi::Value found = callHandler("route", own->object.Value(), method);
    if (found.IsUndefined()) {
      return nullptr;
    }
    const auto route = std::make_shared<const Route>(method, found);
    if (field<bool>(found, "cacheable")) {
      own->routes.add(route);
    }
    return route;
  }

  // run(), runFastPath() and encoded() return the encoded result, or an empty view if there is
  // none.
  std::string_view run(Connection& connection, const Route& route, std::string_view params) {
    const Napi::Env env = callbackContext_.env();
    const napi_value source = params.empty()             ? env.Undefined()
                              : connection.usesMsgpack() ? copyBytes(env, params)
                                                         : toScript(env, params);
    return encoded(connection, route.run.Value().Call(env.Undefined(), 1, &source));
  }

  std::string_view runFastPath(Connection& connection, const FastPath& fastPath,
                               std::string_view params) {
    const Napi::Env env = callbackContext_.env();
    members_.clear();
    if (!params.empty() && !connection.codec().readPlain(params, members_)) {
      return {};
    }
    const napi_value checked = plainParams(env, fastPath.fields, members_);
    if (checked == nullptr) {
      return {};
    }
    const Napi::Value result = fastPath.run.Value().Call(env.Undefined(), 1, &checked);
    const std::string_view plain = results_.plain(result, connection.codec());
    if (!plain.empty() || result.IsUndefined()) {
      return plain;
    }
    return encoded(connection,
                   fastPath.finish.Value().Call({result, toScript(env, params.size())}));
  }

  std::string_view encoded(Connection& connection, Napi::Value result) {
    return result.IsUndefined() ? std::string_view()
                                : results_.encoded(result, connection.usesMsgpack());
  }

  void drained(Connection& connection) override { callHandler("drained", client(&connection)); }

  void closed(Connection& connection) override {
    const std::unique_ptr<ScriptClient> owned(clientOf(connection));
    connection.attachment = nullptr;
    if (owned) {
      callHandler("close", owned->object.Value());
    }
  }

  void refused(Connection* connection, std::string_view reason) override {
    callHandler("refused", client(connection), reason);
  }

  CallbackContext callbackContext_;
  Napi::ObjectReference handlers_;
  PlainMembers members_;
  ResultReader results_;

 public:
  Server server;
};

std::unique_ptr<ScriptServer> create(Napi::Object limits, Napi::Object handlers) {
  return std::make_unique<ScriptServer>(limits, handlers);
}

uint32_t listenTcp(ScriptServer* self, CString address, uint16_t port) {
  return self->server.listenTcp(address, port);
}

void listenUnix(ScriptServer* self, CString path, std::optional<uint32_t> group) {
  self->server.listenUnix(path, group);
}

uint16_t adopt(ScriptServer* self, int descriptor) {
  return self->server.adopt(descriptor);
}

std::optional<Bytes> parseAddress(CString text) {
  char bytes[16];
  if (uv_inet_pton(AF_INET, text.c_str(), bytes) == 0) {
    return Bytes{{bytes, 4}};
  }
  return uv_inet_pton(AF_INET6, text.c_str(), bytes) == 0 ? std::optional(Bytes{{bytes, 16}})
                                                          : std::nullopt;
}

void stop(ScriptServer* self, Napi::Function closed) {
  self->server.close([callback = std::make_shared<Callback>(closed)] { (*callback)(); });
}

template <typename Type>
using Owning = std::conditional_t<std::is_same_v<Type, std::string_view>, std::string, Type>;

// Wraps a method of Connection as a function of (server, connection id, ...). An unknown id is not
// an error, because a connection can close at any moment.
template <auto kMethod>
struct OnConnection;

template <typename Result, typename... Parameters, Result (Connection::*kMethod)(Parameters...)>
struct OnConnection<kMethod> {
  static Result call(ScriptServer* self, uint32_t id, Owning<Parameters>... arguments) {
    Connection* const connection = self->server.find(id);
    return connection == nullptr ? Result() : (connection->*kMethod)(std::move(arguments)...);
  }
};

Bytes requestBody(ScriptServer* self, uint32_t id) {
  const Connection* const connection = self->server.find(id);
  return {std::string(connection == nullptr ? "" : connection->requestBody())};
}

void clearRoutes(ScriptServer* self, uint32_t id) {
  Connection* const connection = self->server.find(id);
  if (connection != nullptr && clientOf(*connection) != nullptr) {
    clientOf(*connection)->routes.clear();
  }
}

double callBegan(ScriptServer* self) {
  return self->callBeganMs;
}

void record(Napi::Float64Array histogram, double milliseconds) {
  Histogram(histogram).record(milliseconds);
}

struct Recipients final : Resource {
  std::vector<uint32_t> ids;
  std::vector<std::string> methods;
};

std::unique_ptr<Recipients> makeRecipients(std::vector<uint32_t> ids,
                                           std::vector<std::string> methods) {
  auto recipients = std::make_unique<Recipients>();
  recipients->ids = std::move(ids);
  recipients->methods = std::move(methods);
  return recipients;
}

void notify(ScriptServer* self, Recipients* to, std::string params) {
  const auto shared = std::make_shared<const std::string>(std::move(params));
  for (size_t index = 0; index < to->ids.size(); ++index) {
    if (Connection* const connection = self->server.find(to->ids[index])) {
      connection->notify(to->methods.at(index), shared);
    }
  }
}

}  // namespace

void bindServer(Napi::Object exports) {
  bind<create>(exports, "create");
  bind<listenTcp>(exports, "listenTcp");
  bind<listenUnix>(exports, "listenUnix");
  bind<adopt>(exports, "adopt");
  bind<parseAddress>(exports, "parseAddress");
  bind<stop>(exports, "stop");
  bind<OnConnection<&Connection::acceptStream>::call>(exports, "acceptStream");
  bind<OnConnection<&Connection::acceptWebSocket>::call>(exports, "acceptWebSocket");
  bind<OnConnection<&Connection::acceptCalls>::call>(exports, "acceptCalls");
  bind<OnConnection<&Connection::respond>::call>(exports, "respond");
  bind<OnConnection<&Connection::defer>::call>(exports, "defer");
  bind<OnConnection<&Connection::settle>::call>(exports, "settle");
  bind<requestBody>(exports, "requestBody");
  bind<clearRoutes>(exports, "clearRoutes");
  bind<callBegan>(exports, "callBegan");
  bind<record>(exports, "record");
  exports.Set("latencyBoundsMs", toScript(exports.Env(), std::vector(std::begin(kLatencyBoundsMs),
                                                                     std::end(kLatencyBoundsMs))));
  bind<makeRecipients>(exports, "makeRecipients");
  bind<notify>(exports, "notify");
}

}  // namespace thunderlet
