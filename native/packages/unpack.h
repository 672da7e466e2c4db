#pragma once

#include <cstdint>
#include <string>

namespace thunderlet {

struct UnpackLimits {
  uint64_t bytes;
  uint64_t entries;
};

// Unpacks tar (plain, gzip, xz or zstd) or zip into a folder that it makes, and syncs it. The
// archive is deleted first, so that the sync need not write it too.
//
// Every name is walked one folder at a time from that root, and no link is ever followed, so
// nothing can be written outside it. Devices and FIFOs are left out, and set-id bits dropped.
// Throws std::system_error, with EFBIG for too many bytes, or std::runtime_error.
void unpack(const std::string& archivePath, const std::string& folder, const UnpackLimits& limits);

}  // namespace thunderlet
