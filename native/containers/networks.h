#pragma once

#include <map>
#include <string>
#include <vector>

namespace thunderlet {

// Returns the addresses of each interface except loopback in a process's network namespace. The
// call blocks, and throws std::system_error.
std::map<std::string, std::vector<std::string>> networksOf(int process);

}  // namespace thunderlet
