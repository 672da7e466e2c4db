#include <charconv>
#include <stdexcept>

#include "bench/load/link.h"
#include "bench/load/run.h"
#include "native/base/text.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

struct Plan {
  Target target;
  // The floor's fixed reply has no true id, so its replies are taken in order.
  bool hasIds;
  size_t inFlight;
  // What follows the id in a call, and the result that is due. Both are encoded.
  std::string tail;
  std::string result;
};

// Each call in flight has a slot, which its id gives: id % slots.
class Caller {
 public:
  explicit Caller(const Plan& plan) : link(plan.target), plan_(plan), slots_(plan.inFlight) {}

  void start() {
    for (size_t slot = 0; slot < slots_.size(); ++slot) {
      queueCall(slots_.size() + slot, Clock::now());
    }
    link.flush();
  }

  // Follows each reply with a new call.
  void receive(Run& run) {
    Clock::time_point now;
    link.receive([&](std::string_view reply) {
      now = now == Clock::time_point() ? Clock::now() : now;
      const uint64_t given = plan_.target.msgpack ? msgpackId(reply) : jsonId(reply);
      const Slot& slot = slots_[(plan_.hasIds ? given : replies_++) % slots_.size()];
      if (given == 0 || (plan_.hasIds && slot.id != given)) {
        throw std::runtime_error("wrong reply: " + std::string(reply.substr(0, 300)));
      }
      run.count(now - slot.sent);
      queueCall(slot.id + slots_.size(), now);
    });
    link.flush();
  }

  Link link;

 private:
  struct Slot {
    uint64_t id;
    Clock::time_point sent;
  };

  void queueCall(uint64_t id, Clock::time_point now) {
    slots_[id % slots_.size()] = {id, now};
    if (plan_.target.msgpack) {
      appendBigEndian(call_.assign("\x83\xa2id\xce"), id, 4);
    } else {
      call_.assign(R"({"jsonrpc":"2.0","id":)").append(std::to_string(id));
    }
    link.queue(call_.append(plan_.tail));
  }

  // These give 0 unless the result is right.
  uint64_t jsonId(std::string_view reply) const {
    uint64_t id = 0;
    bool right = false;
    JsonScanner scanner(reply, 64);
    const bool valid = scanner.object([&](std::string_view name, std::string_view value) {
      if (name == "\"id\"") {
        std::from_chars(value.begin(), value.end(), id);
      } else if (name == "\"result\"") {
        right = value == plan_.result;
      }
    });
    return valid && scanner.atEnd() && right ? id : 0;
  }

  uint64_t msgpackId(std::string_view reply) const {
    const size_t id = reply.find("\xa2id\xce");
    const size_t result = reply.find("\xa6result");
    const bool right =
        id != reply.npos && result != reply.npos && reply.substr(result + 7) == plan_.result;
    return right ? readBigEndian(reply.substr(id + 4, 4)) : 0;
  }

  const Plan& plan_;
  std::vector<Slot> slots_;
  std::string call_;
  uint64_t replies_ = 0;
};

}  // namespace

void measureCalls(const Arguments& given) {
  const std::string& kind = given.at(1);
  const Plan plan{{given.at(0), kind == "msgpack"},
                  kind != "fixed",
                  std::stoul(given.at(3)),
                  fromBase64(given.at(5)).value(),
                  fromBase64(given.at(6)).value()};
  Run run;
  std::vector<Caller> callers;
  for (size_t index = 0; index < std::stoul(given.at(2)); ++index) {
    run.watch(callers.emplace_back(plan).link.descriptor(), index);
  }
  for (Caller& caller : callers) {
    caller.start();
  }
  run.last(std::stod(given.at(4)), [&](size_t index) { callers[index].receive(run); });
}

}  // namespace thunderlet
