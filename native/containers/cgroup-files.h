#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The kernel's text about control groups. Nothing here touches a file.
namespace thunderlet::cgroup {

struct Folder {
  std::string path;
  bool isV2;
};

// Where a process's group lies for one controller, by its /proc/PID/cgroup and our mountinfo.
// A hybrid machine has the controller in version 1 if it has it there at all.
std::optional<Folder> find(std::string_view membership, std::string_view mountinfo,
                           std::string_view controller);

// The number on the line that starts with `key`.
std::optional<uint64_t> valueOf(std::string_view lines, std::string_view key);

std::vector<uint64_t> numbersIn(std::string_view text);

}  // namespace thunderlet::cgroup
