#include "native/containers/sampler.h"

#include <fcntl.h>

#include <numeric>

#include "native/containers/cgroup-files.h"
#include "native/system/files.h"

namespace thunderlet {
namespace {

constexpr uint32_t kMaxFileBytes = 4 * 1024 * 1024;

Descriptor openIn(const cgroup::Folder& folder, const char* v1, const char* v2) {
  return Descriptor(
      open((folder.path + "/" + (folder.isV2 ? v2 : v1)).c_str(), O_RDONLY | O_CLOEXEC));
}

std::string textOf(const std::string& path) {
  try {
    return files::read(path, kMaxFileBytes).value_or("");
  } catch (const std::exception&) {
    return "";
  }
}

}  // namespace

Sampler::Sampler(const std::string& process, const std::string& mountinfo, const std::string& id) {
  const std::string mounts = textOf(mountinfo);
  const std::string membership = textOf(process + "/cgroup");
  const auto find = [&](const char* controller) {
    auto folder = cgroup::find(membership, mounts, controller);
    const size_t at = folder ? folder->path.find(id) : std::string::npos;
    if (at != std::string::npos) {
      // The process may have moved into a group below the container's.
      folder->path.resize(std::min(folder->path.size(), folder->path.find('/', at)));
      return folder;
    }
    // A process that has exited no longer reports its cgroup. Assume the runtime's default, which
    // is a cgroup named `id` below the runtime's own.
    folder = cgroup::find(textOf("/proc/self/cgroup"), mounts, controller);
    return folder ? std::optional(cgroup::Folder{folder->path + "/" + id, folder->isV2})
                  : std::nullopt;
  };
  if (const auto folder = find("memory")) {
    memoryIsV2_ = folder->isV2;
    usage_ = openIn(*folder, "memory.usage_in_bytes", "memory.current");
    statistics_ = openIn(*folder, "memory.stat", "memory.stat");
    events_ = openIn(*folder, "memory.oom_control", "memory.events");
  }
  if (const auto folder = find("cpuacct")) {
    cpuIsV2_ = folder->isV2;
    times_ = openIn(*folder, "cpuacct.usage_percpu", "cpu.stat");
  }
}

std::string_view Sampler::read(const Descriptor& file) {
  for (buffer_.resize(std::max<size_t>(buffer_.size(), 4096));;
       buffer_.resize(2 * buffer_.size())) {
    const ssize_t count = file ? pread(file.get(), buffer_.data(), buffer_.size(), 0) : 0;
    if (count < static_cast<ssize_t>(buffer_.size())) {
      return {buffer_.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))};
    }
  }
}

MemoryUse Sampler::memory() {
  const std::vector<uint64_t> usage = cgroup::numbersIn(read(usage_));
  const std::string_view statistics = read(statistics_);
  return {usage.empty() ? std::nullopt : std::optional(usage[0]),
          cgroup::valueOf(statistics, memoryIsV2_ ? "anon" : "total_rss"),
          cgroup::valueOf(statistics, memoryIsV2_ ? "file_mapped" : "total_mapped_file")};
}

CpuUse Sampler::cpu() {
  CpuUse use;
  if (!cpuIsV2_) {
    use.cores = cgroup::numbersIn(read(times_));
    if (!use.cores.empty()) {
      use.total = std::accumulate(use.cores.begin(), use.cores.end(), uint64_t{0});
    }
  } else if (const auto microseconds = cgroup::valueOf(read(times_), "usage_usec")) {
    use.total = *microseconds * 1000;
  }
  return use;
}

uint64_t Sampler::oomKills() {
  return cgroup::valueOf(read(events_), "oom_kill").value_or(0);
}

}  // namespace thunderlet
