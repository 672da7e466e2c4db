#pragma once

#include "bindings/convert.h"
#include "native/net/listener.h"

namespace thunderlet {

// Makes the `Peer` of server.ts.
template <>
struct Convert<PeerIdentity> {
  static Napi::Value to(Napi::Env env, const PeerIdentity& peer) {
    const auto object = Napi::Object::New(env);
    object.Set("transport", peer.overUnixSocket ? "unix" : "tcp");
    if (peer.overUnixSocket) {
      object.Set("uid", peer.uid);
      object.Set("gid", peer.gid);
      object.Set("pid", peer.pid);
    } else {
      object.Set("address", peer.address);
      object.Set("port", peer.port);
      object.Set("onThisMachine", peer.onThisMachine);
    }
    return object;
  }
};

}  // namespace thunderlet
