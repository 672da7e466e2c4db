#pragma once

#include <cstdint>
#include <optional>
#include <string>

// This process's user, group, priority and other kernel settings. Every function throws on failure.
namespace thunderlet::identity {

// Both take a name or a number.
uint32_t findUser(const std::string& name);
uint32_t findGroup(const std::string& name);

// Switches user and group permanently. The process gets the user's groups, and `group` replaces the
// primary one.
void switchUser(const std::optional<std::string>& user, const std::optional<std::string>& group);

void setPriority(int niceness);
void setOomAdjustment(int score);

// Makes the kernel kill this process when its parent exits, even if this process is stuck.
// switchUser() clears the setting.
void dieWithParent();

}  // namespace thunderlet::identity
