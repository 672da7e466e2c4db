#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Parsers for the kernel's cgroup files. They work on text, and open no file.
namespace thunderlet::cgroup {

struct Folder {
  std::string path;
  bool isV2;
};

// Finds a process's cgroup folder for one controller. `membership` is the text of its
// /proc/PID/cgroup, and `mountinfo` is the text of our own mountinfo. On a machine with both
// versions, cgroup v1 wins if it has the controller.
std::optional<Folder> find(std::string_view membership, std::string_view mountinfo,
                           std::string_view controller);

// The number on the line that starts with `key`.
std::optional<uint64_t> valueOf(std::string_view lines, std::string_view key);

std::vector<uint64_t> numbersIn(std::string_view text);

}  // namespace thunderlet::cgroup
