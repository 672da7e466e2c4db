#include "native/containers/networks.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <sched.h>

#include <memory>
#include <thread>

#include "native/base/descriptor.h"
#include "native/base/failure.h"

namespace thunderlet {

std::map<std::string, std::vector<std::string>> networksOf(int process) {
  const std::string path = "/proc/" + std::to_string(process) + "/ns/net";
  const Descriptor space(check(open(path.c_str(), O_RDONLY | O_CLOEXEC), "open", path));
  ifaddrs* list = nullptr;
  int error = 0;
  // Use a temporary thread, so that no thread is ever left in the container's namespace.
  std::thread([&] {
    if (setns(space.get(), CLONE_NEWNET) < 0 || getifaddrs(&list) < 0) {
      error = errno;
    }
  }).join();
  if (error != 0) {
    failWith(error, "enter", path);
  }
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owned(list, freeifaddrs);
  std::map<std::string, std::vector<std::string>> networks;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if ((entry->ifa_flags & IFF_LOOPBACK) != 0) {
      continue;
    }
    std::vector<std::string>& addresses = networks[entry->ifa_name];
    const int family = entry->ifa_addr == nullptr ? AF_UNSPEC : entry->ifa_addr->sa_family;
    char text[INET6_ADDRSTRLEN];
    if (family == AF_INET) {
      const auto* address = reinterpret_cast<const sockaddr_in*>(entry->ifa_addr);
      addresses.push_back(inet_ntop(family, &address->sin_addr, text, sizeof text));
    } else if (family == AF_INET6) {
      const auto* address = reinterpret_cast<const sockaddr_in6*>(entry->ifa_addr);
      addresses.push_back(inet_ntop(family, &address->sin6_addr, text, sizeof text));
    }
  }
  return networks;
}

}  // namespace thunderlet
