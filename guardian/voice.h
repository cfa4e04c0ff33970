/* All that the guardian needs of ROS: the safe command's topic, and the simulated clock. */
#ifndef CBF_VOICE_H
#define CBF_VOICE_H

#include <stddef.h>
#include <stdint.h>

/* `clock` is empty unless time is simulated. Exits with a message if it fails. */
void cbf_open(const char *name, const char *space, const char *topic, const char *type, const char *clock);
void cbf_close(void);
void cbf_publish(uint8_t *message, size_t size);

/* The ROS time in ns. A simulated one is zero until it has been heard. */
int64_t cbf_now(void);

size_t cbf_listeners(void);

/* Whether anyone listens, and a simulated clock is still published. */
int cbf_is_needed(void);

#endif
