// The benchmark's load generator. It checks every reply, and prints one line of JSON.

#include <stdexcept>

#include "bench/load/measurement.h"

namespace {

constexpr char kUsage[] = R"(usage:
  bench-load calls PLACE json|msgpack|fixed CONNECTIONS IN_FLIGHT SECONDS TAIL RESULT
  bench-load events PLACE json|fixed SUBSCRIBERS SECONDS
  bench-load launch PLACE PROGRAM [ARGUMENT...]
PLACE is ADDRESS:PORT/PATH or a Unix socket. TAIL is the call after its id, and RESULT the
result that is due, both in base64.)";

}  // namespace

int main(int count, char** arguments) {
  using namespace thunderlet;
  try {
    const std::string command = count > 3 ? arguments[1] : "";
    const auto measure = command == "calls"    ? measureCalls
                         : command == "events" ? measureEvents
                         : command == "launch" ? measureLaunch
                                               : throw std::runtime_error(kUsage);
    measure({arguments + 2, arguments + count});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
