// The part of the Arduino API that the sketch uses.
#pragma once
#include <stddef.h>
#include <stdint.h>

enum { A0, A1, A2, A3, A4, A5, A6, SDA = A4, SCL = A5 };
enum { LOW, HIGH };
enum { INPUT, OUTPUT, INPUT_PULLUP };

void setup();
void loop();
uint32_t micros();
uint32_t millis();
void delay(uint32_t ms);
void delayMicroseconds(unsigned us);
int analogRead(uint8_t pin);
void pinMode(uint8_t pin, uint8_t mode);
void digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);

struct MockSerial {
  void begin(unsigned long) {}
  int availableForWrite();
  void print(uint32_t number);
  void print(char letter);
  void println(const char *text);
};
extern MockSerial Serial;
