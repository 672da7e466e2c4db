#pragma once

// An addon's constructors and initialiser can crash, and a process cannot recover from that. So the
// server starts itself again, and lets that process load the addon first.

#include <string>

namespace thunderlet {

inline constexpr char kTrialOption[] = "--try-addon";

// Waits for the child, and throws std::runtime_error if the addon ended it or made it hang. An
// addon that fails in an orderly way passes, because the real load reports that better.
void runTrialLoad(const std::string& path);

// The child's side.
[[noreturn]] void serveTrialLoad(const std::string& path);

}  // namespace thunderlet
