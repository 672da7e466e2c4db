#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "native/base/descriptor.h"

// Whole operations on files. They block, so they belong on the thread pool, and they throw
// std::system_error. Those that change a file or folder return only when the change is on disk.
namespace thunderlet::files {

// Nothing if the file does not exist.
std::optional<std::string> read(const std::string& path, uint32_t largestBytes);
// The last bytes of a regular file.
std::string readEnd(const std::string& path, uint32_t bytes);

// Sorted names; nothing if the folder does not exist.
std::optional<std::vector<std::string>> list(const std::string& path);

bool exists(const std::string& path);
void makeFolders(const std::string& path);

// One that no other user can enter. Throws if something of another's is in its place.
void makePrivateFolder(const std::string& path);

// "device N" for a block device, and "file N INODE" for anything on the device N.
std::optional<std::string> identity(const std::string& path);
std::string realPath(const std::string& path);
// The lengths of the files in and below it; 0 if there is none. No link is followed.
uint64_t totalBytes(const std::string& path);
// For a user without privilege.
uint64_t freeBytes(const std::string& path);

// A new or changed name is durable only once its folder is.
void syncParent(const std::string& path);

// After a power cut the file has its old content or the new one.
void replace(const std::string& path, const std::string& content);

// Likewise, with a file that is on disk already. Both keep the old file's mode and owner.
void replaceWith(const std::string& path, const std::string& draft);

// For what need not survive a power cut: nothing is synced. Its folder is made, privately.
void writeTransient(const std::string& path, const std::string& content);

// Makes a folder that user's alone.
void giveTo(const std::string& path, uint32_t uid, uint32_t gid);

// Makes `content` the end of the file, from `offset` on. On failure the file ends at `offset`.
void writeAt(const std::string& path, int64_t offset, const std::string& content);

void rename(const std::string& from, const std::string& to);

// A missing file is no error.
void remove(const std::string& path);

// Removes a file or a whole folder, and returns false if there is none. No link below `base` is
// followed and no mount is entered, so nothing outside `base` is touched. With a final slash, the
// folder itself stays.
bool removeBelow(const std::string& base, const std::string& relative);

// Held until the descriptor closes or the process ends. Throws EWOULDBLOCK if another holds it.
Descriptor lock(const std::string& path);

}  // namespace thunderlet::files
