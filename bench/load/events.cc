#include <stdexcept>

#include "bench/load/link.h"
#include "bench/load/run.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {

// One connection sets a key. A round ends when it has its reply and every subscriber the event.
void measureEvents(const Arguments& given) {
  const std::string& place = given.at(0);
  // The floor knows a connection's part by its path, and has one event.
  const bool fixed = given.at(1) == "fixed";
  const size_t subscribers = std::stoul(given.at(2));
  Run run;
  std::vector<Link> links;
  for (size_t index = 0; index <= subscribers; ++index) {
    const std::string role = place.substr(0, place.find('/')) + (index == 0 ? "/emit" : "/listen");
    Link& link = links.emplace_back(Target{fixed ? role : place});
    run.watch(link.descriptor(), index);
    if (index > 0 && !fixed) {
      const std::string reply =
          link.ask("Dictionary.1.register@/bench",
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
    awaited = links.size();
    links[0].queue(R"({"jsonrpc":"2.0","id":1,"method":"Dictionary.1.set",)"
                   R"("params":{"path":"/bench","key":"clock","value":)" +
                   value + "}}");
    links[0].flush();
  };
  beginRound();
  run.last(std::stod(given.at(3)), [&](size_t index) {
    links[index].receive([&](std::string_view message) {
      if (index == 0 ? jsonMember(message, "result").empty()
                     : jsonMember(jsonMember(message, "params"), "value") != value) {
        throw std::runtime_error("wrong message: " + std::string(message));
      }
      if (--awaited == 0) {
        run.count(Clock::now() - sent);
        beginRound();
      }
    });
  });
}

}  // namespace thunderlet
