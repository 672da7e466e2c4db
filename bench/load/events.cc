#include <stdexcept>

#include "bench/load/blocking-client.h"
#include "bench/load/measurement.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {

// One connection sets a key. A round ends when that connection has its reply and every subscriber
// has the event.
void measureEvents(const Arguments& arguments) {
  const std::string& address = arguments.at(0);
  // The floor tells the emitter from the subscribers by their paths, and always sends the same
  // event.
  const bool fixed = arguments.at(1) == "fixed";
  const size_t subscribers = std::stoul(arguments.at(2));
  Measurement measurement;
  std::vector<BlockingClient> clients;
  for (size_t index = 0; index <= subscribers; ++index) {
    const std::string role =
        address.substr(0, address.find('/')) + (index == 0 ? "/emit" : "/listen");
    BlockingClient& client = clients.emplace_back(Endpoint{fixed ? role : address});
    measurement.watch(client.descriptor(), index);
    if (index > 0 && !fixed) {
      const std::string reply =
          client.call("Dictionary.1.register@/bench",
                      R"({"event":"modified","id":"s)" + std::to_string(index) + "\"}");
      if (!jsonMember(reply, "error").empty()) {
        throw std::runtime_error("could not subscribe: " + reply);
      }
    }
  }
  std::string value;
  size_t awaited = 0;
  Clock::time_point sent;
  const auto beginRound = [&] {
    sent = Clock::now();
    value = '"' +
            std::to_string(10'000'000'000'000 +
                           (fixed ? 0 : sent.time_since_epoch().count() % 10'000'000'000'000)) +
            '"';
    awaited = clients.size();
    clients[0].queue(R"({"jsonrpc":"2.0","id":1,"method":"Dictionary.1.set",)"
                     R"("params":{"path":"/bench","key":"clock","value":)" +
                     value + "}}");
    clients[0].flush();
  };
  beginRound();
  measurement.runFor(std::stod(arguments.at(3)), [&](size_t index) {
    clients[index].receive([&](std::string_view message) {
      if (index == 0 ? jsonMember(message, "result").empty()
                     : jsonMember(jsonMember(message, "params"), "value") != value) {
        throw std::runtime_error("wrong message: " + std::string(message));
      }
      if (--awaited == 0) {
        measurement.record(Clock::now() - sent);
        beginRound();
      }
    });
  });
}

}  // namespace thunderlet
