// An I2C bus with one sensor on it, with the time-out of the core that is chosen with -DCORE_...
#pragma once
#include <Arduino.h>

struct MockStream {
  void setTimeout(unsigned long) {}
};

struct MockWire : MockStream {
  uint32_t timeout_us = 0;
  bool running = false;
  void begin() { running = true, timeout_us = 0; }
#ifndef CORE_ESP8266
  void end() { running = false; }
#endif
#if defined(CORE_AVR)
  void setWireTimeout(uint32_t us = 25000, bool = false) { timeout_us = us; }
#elif defined(CORE_ESP32)
  void setTimeOut(uint16_t ms) { timeout_us = 1000 * ms; }
#elif defined(CORE_RP2040)
  void setTimeout(uint32_t ms = 25, bool = false) { timeout_us = 1000 * ms; }
#elif defined(CORE_ESP8266)
  void setClockStretchLimit(uint32_t us) { timeout_us = us; }
#endif
  void setClock(uint32_t) {}
  void beginTransmission(uint8_t);
  size_t write(uint8_t);
  uint8_t endTransmission(bool stop = true);
  uint8_t requestFrom(uint8_t address, uint8_t count);
  int read();
};
extern MockWire Wire;
