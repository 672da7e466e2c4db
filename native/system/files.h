#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "native/base/descriptor.h"

// Complete file operations. They block, so they belong on the thread pool, and they throw
// std::system_error. An operation that changes a file or folder returns only when the change is on
// disk.
namespace thunderlet::files {

// Returns nullopt if the file does not exist.
std::optional<std::string> read(const std::string& path, uint32_t maxBytes);
// The last bytes of a regular file.
std::string readEnd(const std::string& path, uint32_t bytes);

// Returns the sorted names, or nullopt if the folder does not exist.
std::optional<std::vector<std::string>> list(const std::string& path);

bool exists(const std::string& path);
void makeFolders(const std::string& path);

// Creates a folder that no other user can enter. Throws if the path exists and is not a folder that
// we own.
void makePrivateFolder(const std::string& path);

// Returns "device N" for the block device N, or "file N INODE" for any other file on the device N.
std::optional<std::string> fileId(const std::string& path);
std::string realPath(const std::string& path);
// The total size of the files at and below `path`, or 0 if it does not exist. No link is followed.
uint64_t totalBytes(const std::string& path);
// The free space that is available to an unprivileged user.
uint64_t freeBytes(const std::string& path);

// Syncs the folder that holds `path`. A new or changed name is durable only after that.
void syncParent(const std::string& path);

// Replaces a file atomically: after a power cut, it has either its old content or the new content.
void replace(const std::string& path, const std::string& content);

// Like replace(), but the new content is in the file `temporary`, which must already be on disk.
// Both functions keep the old file's mode and owner.
void replaceWith(const std::string& path, const std::string& temporary);

// Writes a file that need not survive a power cut, so nothing is synced. A missing parent folder is
// created with mode 0700.
void writeTransient(const std::string& path, const std::string& content);

// Changes a folder's owner and group, and sets its mode to 0700.
void setExclusiveOwner(const std::string& path, uint32_t uid, uint32_t gid);

// Writes `content` at `offset`, and ends the file there. On failure the file ends at `offset`.
void writeAt(const std::string& path, int64_t offset, const std::string& content);

void rename(const std::string& from, const std::string& to);

// A missing file is no error.
void remove(const std::string& path);

// Removes a file or a whole folder, and returns false if it does not exist. No link below `base` is
// followed and no mount is entered, so nothing outside `base` is touched. If `relative` ends in a
// slash, the folder is emptied but not removed.
bool removeBelow(const std::string& base, const std::string& relative);

// Takes an exclusive lock, which is held until the descriptor closes or the process ends. Throws
// EWOULDBLOCK if the file is already locked.
Descriptor lock(const std::string& path);

}  // namespace thunderlet::files
