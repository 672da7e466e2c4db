// Prints the nanoseconds taken to write one 10 ms frame to the ring buffer, and to read one.

#include "native/audio/ring-buffer.h"

#include <chrono>
#include <cstdio>

int main() {
  using namespace thunderlet;
  constexpr int kRounds = 2000;
  constexpr int kFrames = 1000;
  RingBuffer ring;
  RingBuffer::Reader reader(ring, 0);
  int16_t frame[kFrameSamples] = {};
  const auto time = [](auto step) {
    const auto began = std::chrono::steady_clock::now();
    for (int count = 0; count < kFrames; ++count) {
      step();
    }
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - began)
               .count() /
           kFrames / kRounds;
  };
  double writing = 0;
  double reading = 0;
  for (int round = 0; round < kRounds; ++round) {
    writing += time([&] { ring.write(frame, kFrameSamples); });
    reading += time([&] { reader.read(frame, kFrameSamples); });
  }
  std::printf("%.0f %.0f\n", writing, reading);
  return reader.position() == ring.written() && reader.lost() == 0 ? 0 : 1;
}
