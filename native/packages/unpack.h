#pragma once

#include <cstdint>
#include <string>

namespace thunderlet {

struct UnpackLimits {
  uint64_t bytes;
  uint64_t entries;
};

// Creates `folder`, unpacks a tar (plain, gzip, xz or zstd) or zip archive into it, and syncs the
// file system. The archive is deleted before the sync, so that the sync need not write it too.
//
// Every path is resolved one folder at a time from `folder`, and no link is ever followed, so
// nothing can be written outside `folder`. Devices and FIFOs are skipped, and set-id bits are
// dropped. Throws std::system_error (EFBIG for too many bytes) or std::runtime_error.
void unpack(const std::string& archivePath, const std::string& folder, const UnpackLimits& limits);

}  // namespace thunderlet
