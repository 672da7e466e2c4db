#include <charconv>
#include <stdexcept>

#include "bench/load/blocking-client.h"
#include "bench/load/measurement.h"
#include "native/base/text.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

struct Workload {
  Endpoint endpoint;
  // False for the floor, whose reply always has the same id. Its replies are matched by order.
  bool hasIds;
  size_t inFlight;
  // The encoded rest of a call after its id, and the encoded result to expect.
  std::string tail;
  std::string result;
};

// Keeps a fixed number of calls in flight. A call's slot is its id modulo the number of slots.
class Caller {
 public:
  explicit Caller(const Workload& workload)
      : client(workload.endpoint), workload_(workload), slots_(workload.inFlight) {}

  void start() {
    for (size_t slot = 0; slot < slots_.size(); ++slot) {
      queueCall(slots_.size() + slot, Clock::now());
    }
    client.flush();
  }

  // Follows each reply with a new call.
  void receive(Measurement& measurement) {
    Clock::time_point now;
    client.receive([&](std::string_view reply) {
      if (now == Clock::time_point()) {
        now = Clock::now();
      }
      const uint64_t id = workload_.endpoint.msgpack ? msgpackId(reply) : jsonId(reply);
      const Slot& slot = slots_[(workload_.hasIds ? id : replies_++) % slots_.size()];
      if (id == 0 || (workload_.hasIds && slot.id != id)) {
        throw std::runtime_error("wrong reply: " + std::string(reply.substr(0, 300)));
      }
      measurement.record(now - slot.sent);
      queueCall(slot.id + slots_.size(), now);
    });
    client.flush();
  }

  BlockingClient client;

 private:
  struct Slot {
    uint64_t id;
    Clock::time_point sent;
  };

  void queueCall(uint64_t id, Clock::time_point now) {
    slots_[id % slots_.size()] = {id, now};
    if (workload_.endpoint.msgpack) {
      appendBigEndian(call_.assign("\x83\xa2id\xce"), id, 4);
    } else {
      call_.assign(R"({"jsonrpc":"2.0","id":)").append(std::to_string(id));
    }
    client.queue(call_.append(workload_.tail));
  }

  // jsonId() and msgpackId() return the reply's id, or 0 if the result is not the expected one.
  uint64_t jsonId(std::string_view reply) const {
    uint64_t id = 0;
    bool right = false;
    JsonScanner scanner(reply, 64);
    const bool valid = scanner.object([&](std::string_view name, std::string_view value) {
      if (name == "\"id\"") {
        std::from_chars(value.begin(), value.end(), id);
      } else if (name == "\"result\"") {
        right = value == workload_.result;
      }
    });
    return valid && scanner.atEnd() && right ? id : 0;
  }

  uint64_t msgpackId(std::string_view reply) const {
    const size_t id = reply.find("\xa2id\xce");
    const size_t result = reply.find("\xa6result");
    const bool right =
        id != reply.npos && result != reply.npos && reply.substr(result + 7) == workload_.result;
    return right ? readBigEndian(reply.substr(id + 4, 4)) : 0;
  }

  const Workload& workload_;
  std::vector<Slot> slots_;
  std::string call_;
  uint64_t replies_ = 0;
};

}  // namespace

void measureCalls(const Arguments& arguments) {
  const std::string& kind = arguments.at(1);
  const Workload workload{{arguments.at(0), kind == "msgpack"},
                          kind != "fixed",
                          std::stoul(arguments.at(3)),
                          fromBase64(arguments.at(5)).value(),
                          fromBase64(arguments.at(6)).value()};
  Measurement measurement;
  std::vector<Caller> callers;
  for (size_t index = 0; index < std::stoul(arguments.at(2)); ++index) {
    measurement.watch(callers.emplace_back(workload).client.descriptor(), index);
  }
  for (Caller& caller : callers) {
    caller.start();
  }
  measurement.runFor(std::stod(arguments.at(4)),
                     [&](size_t index) { callers[index].receive(measurement); });
}

}  // namespace thunderlet
