#include "voice.h"

#include <geometry_msgs/msg/accel.h>
#include <geometry_msgs/msg/accel_stamped.h>
#include <geometry_msgs/msg/twist.h>
#include <geometry_msgs/msg/twist_stamped.h>
#include <rcl/error_handling.h>
#include <rcl/rcl.h>
#include <rcutils/logging.h>
#include <rosgraph_msgs/msg/clock.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static rcl_context_t context;
static rcl_node_t node;
static rcl_publisher_t publisher;
static rcl_subscription_t ticks;
static int is_simulated;

static void check(rcl_ret_t result)
{
    if (result == RCL_RET_OK) return;
    fprintf(stderr, "[ERROR] [guardian]: %s\n", rcl_get_error_string().str);
    exit(1);
}

static const rosidl_message_type_support_t *support_for(const char *type)
{
    if (strstr(type, "TwistStamped")) return ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, TwistStamped);
    if (strstr(type, "Twist")) return ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, Twist);
    if (strstr(type, "Stamped")) return ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, AccelStamped);
    return ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, Accel);
}

void cbf_open(const char *name, const char *space, const char *topic, const char *type, const char *clock)
{
    rcl_init_options_t start = rcl_get_zero_initialized_init_options();
    rcl_node_options_t options = rcl_node_get_default_options();
    rcl_publisher_options_t sending = rcl_publisher_get_default_options();
    rcl_subscription_options_t hearing = rcl_subscription_get_default_options();
    options.enable_rosout = false;
    if (rcutils_logging_initialize() == RCUTILS_RET_OK) /* the node has given any warning already */
        rcutils_logging_set_default_logger_level(RCUTILS_LOG_SEVERITY_ERROR);
    hearing.qos.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT, hearing.qos.depth = 1;
    check(rcl_init_options_init(&start, rcl_get_default_allocator()));
    check(rcl_init(0, NULL, &start, &context));
    check(rcl_node_init(&node, name, space, &context, &options));
    check(rcl_publisher_init(&publisher, &node, support_for(type), topic, &sending));
    if ((is_simulated = *clock != 0))
        check(rcl_subscription_init(&ticks, &node, ROSIDL_GET_MSG_TYPE_SUPPORT(rosgraph_msgs, msg, Clock), clock, &hearing));
}

void cbf_close(void)
{
    if (rcl_publisher_wait_for_all_acked(&publisher, RCL_MS_TO_NS(200)) != RCL_RET_OK) rcl_reset_error();
    if (is_simulated) check(rcl_subscription_fini(&ticks, &node));
    check(rcl_publisher_fini(&publisher, &node));
    check(rcl_node_fini(&node));
    check(rcl_shutdown(&context));
    check(rcl_context_fini(&context));
}

void cbf_publish(uint8_t *message, size_t size)
{
    rcl_serialized_message_t bytes = {message, size, size, rcl_get_default_allocator()};
    if (rcl_publish_serialized_message(&publisher, &bytes, NULL) != RCL_RET_OK) rcl_reset_error();
}

int64_t cbf_now(void)
{
    static rosgraph_msgs__msg__Clock latest;
    struct timespec system;
    if (!is_simulated) return clock_gettime(CLOCK_REALTIME, &system), RCL_S_TO_NS((int64_t)system.tv_sec) + system.tv_nsec;
    if (rcl_take(&ticks, &latest, NULL, NULL) != RCL_RET_OK) rcl_reset_error();
    return RCL_S_TO_NS((int64_t)latest.clock.sec) + latest.clock.nanosec;
}

size_t cbf_listeners(void)
{
    size_t listeners = 1;
    if (rcl_publisher_get_subscription_count(&publisher, &listeners) != RCL_RET_OK) rcl_reset_error();
    return listeners;
}

int cbf_is_needed(void)
{
    size_t clocks = 1;
    if (is_simulated && rcl_subscription_get_publisher_count(&ticks, &clocks) != RCL_RET_OK) rcl_reset_error();
    return cbf_listeners() && clocks;
}
