#include "native/containers/cgroup-files.h"

#include <algorithm>
#include <charconv>

namespace thunderlet::cgroup {
namespace {

// Removes the first field and its separator from `text`, and returns the field.
std::string_view take(std::string_view& text, char separator) {
  const std::string_view first = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), first.size() + 1));
  return first;
}

bool lists(std::string_view names, std::string_view wanted) {
  while (!names.empty()) {
    if (take(names, ',') == wanted) {
      return true;
    }
  }
  return false;
}

std::optional<uint64_t> numberIn(std::string_view text, int base = 10) {
  uint64_t number;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

// mountinfo writes a space as \040.
std::string unescape(std::string_view path) {
  std::string plain;
  while (!path.empty()) {
    const auto code =
        path[0] == '\\' && path.size() >= 4 ? numberIn(path.substr(1, 3), 8) : std::nullopt;
    plain.push_back(code ? static_cast<char>(*code) : path[0]);
    path.remove_prefix(code ? 4 : 1);
  }
  return plain;
}

// Returns the folder in which `group` is mounted. An empty `controller` selects cgroup v2.
std::optional<std::string> mountedPath(std::string_view group, std::string_view mountinfo,
                                       std::string_view controller) {
  while (!mountinfo.empty()) {
    std::string_view line = take(mountinfo, '\n');
    std::string_view after = line.substr(std::min(line.find(" - "), line.size()));
    for (int skipped = 0; skipped < 3; ++skipped) {
      take(line, ' ');
    }
    std::string root = unescape(take(line, ' '));
    const std::string mountPoint = unescape(take(line, ' '));
    after.remove_prefix(std::min<size_t>(after.size(), 3));
    const std::string_view type = take(after, ' ');
    take(after, ' ');
    // Inside a container the mount may show only a part of the hierarchy.
    if (root == "/") {
      root.clear();
    }
    const bool shows = (std::string(group) + "/").rfind(root + "/", 0) == 0;
    if (shows &&
        (controller.empty() ? type == "cgroup2" : type == "cgroup" && lists(after, controller))) {
      return mountPoint + std::string(group == "/" ? "" : group.substr(root.size()));
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Folder> find(std::string_view membership, std::string_view mountinfo,
                           std::string_view controller) {
  std::optional<Folder> unified;
  while (!membership.empty()) {
    std::string_view group = take(membership, '\n');
    take(group, ':');
    const std::string_view controllers = take(group, ':');
    const bool isV2 = controllers.empty();
    const auto path = isV2 || lists(controllers, controller)
                          ? mountedPath(group, mountinfo, isV2 ? "" : controller)
                          : std::nullopt;
    if (path && !isV2) {
      return Folder{*path, false};
    }
    if (path) {
      unified = Folder{*path, true};
    }
  }
  return unified;
}

std::optional<uint64_t> valueOf(std::string_view lines, std::string_view key) {
  while (!lines.empty()) {
    std::string_view line = take(lines, '\n');
    if (take(line, ' ') == key) {
      return numberIn(line);
    }
  }
  return std::nullopt;
}

std::vector<uint64_t> numbersIn(std::string_view text) {
  std::vector<uint64_t> numbers;
  for (text = take(text, '\n'); !text.empty();) {
    if (const auto number = numberIn(take(text, ' '))) {
      numbers.push_back(*number);
    }
  }
  return numbers;
}

}  // namespace thunderlet::cgroup
