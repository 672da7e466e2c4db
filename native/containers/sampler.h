#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "native/base/descriptor.h"

namespace thunderlet {

// A figure that the kernel does not count is left empty, never estimated.
struct MemoryUse {
  std::optional<uint64_t> allocated;
  std::optional<uint64_t> resident;
  std::optional<uint64_t> shared;
};

// In nanoseconds. cgroup v2 has no times per core.
struct CpuUse {
  std::optional<uint64_t> total;
  std::vector<uint64_t> cores;
};

// Reads a container's cgroups, whether v1, v2 or a mix. The files stay open, so a sample costs one
// read per file.
class Sampler {
 public:
  // `process` is a folder such as /proc/42. Only a cgroup with `id` in its name belongs to the
  // container. Any other cgroup is shared with the rest of the machine.
  Sampler(const std::string& process, const std::string& mountinfo, const std::string& id);

  MemoryUse memory();
  CpuUse cpu();
  // How many of the container's processes the kernel's OOM killer has killed.
  uint64_t oomKills();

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
