#pragma once

#include <cstdint>
#include <optional>
#include <string>

// Who this process is, and how the kernel treats it. All throw on failure.
namespace thunderlet::identity {

// Both take a name or a number.
uint32_t findUser(const std::string& name);
uint32_t findGroup(const std::string& name);

// For good. A user brings its own groups, and `group` replaces the primary one.
void become(const std::optional<std::string>& user, const std::optional<std::string>& group);

void setPriority(int niceness);
void setOomAdjustment(int score);

// The kernel kills this process when its parent ends, even if it is stuck. become() undoes it.
void dieWithParent();

}  // namespace thunderlet::identity
