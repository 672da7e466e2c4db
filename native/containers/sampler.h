#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "native/base/descriptor.h"

namespace thunderlet {

// What a machine does not count is left out, never made up.
struct MemoryUse {
  std::optional<uint64_t> allocated;
  std::optional<uint64_t> resident;
  std::optional<uint64_t> shared;
};

// In nanoseconds. Version 2 has no times by core.
struct CpuUse {
  std::optional<uint64_t> total;
  std::vector<uint64_t> cores;
};

// Reads a container's control groups, of version 1, 2 or both. The files stay open, so a sample
// costs one read each.
class Sampler {
 public:
  // `process` is a folder such as /proc/42. Only a group with `id` in its name is the container's:
  // any other is one that it shares with the rest of the machine.
  Sampler(const std::string& process, const std::string& mountinfo, const std::string& id);

  MemoryUse memory();
  CpuUse cpu();
  // How many processes the kernel has killed in it for want of memory.
  uint64_t memoryKills();

 private:
  std::string_view read(const Descriptor& file);

  bool memoryIsV2_ = false;
  bool cpuIsV2_ = false;
  Descriptor usage_;
  Descriptor statistics_;
  Descriptor events_;
  Descriptor times_;
  std::string buffer_;
};

}  // namespace thunderlet
