// Runs a sketch in simulated time, with an MPU-6050, a serial port at 115200 baud, and faults.
//
// Each line of input lasts 10 ms: seven registers at the widest ranges, and four analog pins. The arguments are
// faults, each as KIND FROM_US UNTIL_US VALUE, counted from the end of setup(). The serial port is standard output.
// Standard error gets a line for each step: its time, the time spent waiting for the port, register 0x1A, the sample.
#include <Wire.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include HEADER

MockSerial Serial;
MockWire Wire;

namespace {

struct Fault {
  std::string kind;
  int64_t from_us, until_us, value;
  bool begun;
};

const int64_t BYTE_ON_BUS_US = 23, BYTE_ON_PORT_US = 87, PORT_BUFFER = 63, WAKING_US = 30000;
const int64_t BOOT_US = (1LL << 32) - 3000000;  // so micros() wraps after 3 s
std::vector<Fault> faults;
std::vector<std::array<int, 11>> lines;
std::vector<uint8_t> sent, received;
int64_t now_us = -1000000, skipped_us, woken_us, port_idle_us, waited_us;
uint8_t registers[128], pointer, modes[7], levels[7];
int pulses_owed;

void power_on() {
  memset(registers, 0, sizeof registers);
  registers[0x6B] = 0x40;
}

const Fault *during(const char *kind) {
  for (const Fault &fault : faults)
    if (fault.kind == kind && fault.from_us <= now_us && now_us < fault.until_us) return &fault;
  return nullptr;
}

void pass(int64_t us) {
  now_us += us;
  for (Fault &fault : faults) {
    if (fault.begun || now_us < fault.from_us) continue;
    fault.begun = true;
    if (fault.kind == "off") power_on();
    if (fault.kind == "asleep") registers[0x6B] |= 0x40;
    if (fault.kind == "cleared") registers[fault.value] = 0;
    if (fault.kind == "sda_held") pulses_owed = fault.value;
  }
}

const std::array<int, 11> &line() { return lines[std::min<size_t>(std::max<int64_t>(now_us, 0) / 10000, lines.size() - 1)]; }

// 0, or the code that Wire gives for a failure.
uint8_t transfer(size_t bytes) {
  if (!Wire.running) return 4;
  if (pulses_owed || during("scl_held")) {
    if (!Wire.timeout_us) fputs("hung on the bus\n", stderr), exit(3);
    pass(Wire.timeout_us);
    return 5;
  }
  pass(BYTE_ON_BUS_US * (1 + bytes));
  return during("off") || during("deaf") ? 2 : 0;
}

uint8_t read_register(uint8_t address) {
  if (address < 0x3B || address > 0x48) return registers[address];
  if (registers[0x6B] & 0x40 || now_us < woken_us + WAKING_US) return 0;
  const int at = (address - 0x3B) / 2, range = registers[at < 3 ? 0x1C : 0x1B] >> 3 & 3;
  const uint16_t value = std::max(-32768, std::min(32767, line()[at] * (8 >> range)));
  return (address - 0x3B) % 2 ? value & 0xFF : value >> 8;
}

bool pulled_low(uint8_t pin) { return modes[pin] == OUTPUT && !levels[pin]; }

void send(const std::string &text) {
  for (char letter : text) {
    const int64_t wait_us = std::max<int64_t>(0, port_idle_us - now_us - (PORT_BUFFER - 1) * BYTE_ON_PORT_US);
    waited_us += wait_us;
    pass(wait_us);
    port_idle_us = std::max(port_idle_us, now_us) + BYTE_ON_PORT_US;
    putchar(letter);
  }
}

}  // namespace

uint32_t micros() { return BOOT_US + now_us - skipped_us; }
uint32_t millis() { return (now_us - skipped_us + 1000000) / 1000; }
void delay(uint32_t ms) { pass(1000 * ms); }
void delayMicroseconds(unsigned us) { pass(us); }
int analogRead(uint8_t pin) { return line()[7 + pin]; }
void digitalWrite(uint8_t pin, uint8_t level) { levels[pin] = level; }
int digitalRead(uint8_t pin) { return !pulled_low(pin) && !(pin == SDA ? pulses_owed > 0 : during("scl_held") != nullptr); }

void pinMode(uint8_t pin, uint8_t mode) {
#ifndef CORE_ESP8266
  if (Wire.running) return;  // the I2C hardware has the pins
#endif
  if (mode == OUTPUT && levels[pin]) fputs("a bus line was driven high\n", stderr), exit(3);
  if (pin == SCL && pulled_low(pin) && mode != OUTPUT && pulses_owed) pulses_owed--;
  modes[pin] = mode;
  if (mode == INPUT_PULLUP) levels[pin] = HIGH;  // as on an AVR
}

int MockSerial::availableForWrite() {
#ifdef CORE_PLAIN
  return 0;
#endif
  return PORT_BUFFER - (std::max<int64_t>(0, port_idle_us - now_us) + BYTE_ON_PORT_US - 1) / BYTE_ON_PORT_US;
}
void MockSerial::print(uint32_t number) { send(std::to_string(number)); }
void MockSerial::print(char letter) { send(std::string(1, letter)); }
void MockSerial::println(const char *text) { send(std::string(text) + "\r\n"); }

void MockWire::beginTransmission(uint8_t) { sent.clear(); }
size_t MockWire::write(uint8_t value) { return sent.push_back(value), 1; }

uint8_t MockWire::endTransmission(bool) {
  if (const uint8_t failure = transfer(sent.size())) return failure;
  pointer = sent[0];
  if (sent.size() > 1 && pointer == 0x6B && registers[0x6B] & 0x40) woken_us = now_us;
  std::copy(sent.begin() + 1, sent.end(), registers + pointer);
  return 0;
}

uint8_t MockWire::requestFrom(uint8_t, uint8_t count) {
  received.clear();
  if (transfer(count)) return 0;
  while (received.size() < count) received.insert(received.begin(), read_register(pointer++));
  return count;
}

int MockWire::read() {
  if (received.empty()) return -1;
  const int value = received.back();
  return received.pop_back(), value;
}

// The sketch is compiled to call this in place of its detector's step.
extern "C" int watched_step(STATE *state, const float *raw) {
  fprintf(stderr, "%lld %lld %d", (long long)now_us, (long long)waited_us, registers[0x1A]);
  for (int i = 0; i < CHANNELS; i++) fprintf(stderr, " %.9g", raw[i]);
  fputc('\n', stderr);
  if (const Fault *slow = during("slow")) pass(slow->value);
  return STEP(state, raw);
}

int main(int count, char **words) {
  for (int at = 1; at + 3 < count; at += 4)
    faults.push_back({words[at], atoll(words[at + 1]), atoll(words[at + 2]), atoll(words[at + 3]), false});
  for (std::array<int, 11> values; scanf("%d", &values[0]) == 1; lines.push_back(values))
    for (int i = 1; i < 11; i++)
      if (scanf("%d", &values[i]) != 1) return 2;
  port_idle_us = now_us;
  power_on();
  pass(0);
  setup();
  skipped_us = -now_us;  // the walk starts now, and the board's own clocks do not jump
  now_us = 0;
  for (; now_us < 10000 * (int64_t)lines.size(); pass(20)) loop();
}
