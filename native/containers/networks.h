#pragma once

#include <map>
#include <string>
#include <vector>

namespace thunderlet {

// The addresses of each interface, but loopback, in a process's network namespace. It blocks, and
// throws std::system_error.
std::map<std::string, std::vector<std::string>> networksOf(int process);

}  // namespace thunderlet
