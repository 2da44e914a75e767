import asyncio

import uasyncio


async def worker(name, delay_ms, fails=False):
    try:
        await asyncio.sleep_ms(delay_ms)
    except asyncio.CancelledError:
        print(name, "cancelled")
        raise
    if fails:
        raise ValueError(name)
    print(name, "done")
    return name


async def take_turns(name, lock):
    for turn in range(2):
        async with lock:
            print(name, turn, lock.locked())
            await asyncio.sleep(0)


async def stubborn():
    try:
        await asyncio.sleep(5)
    except asyncio.CancelledError:
        print("ignored")


async def wait(name, event):
    await event.wait()
    print(name, "woke")


async def main():
    print(await asyncio.gather(worker("slow", 90), worker("quick", 0)))
    results = await asyncio.gather(worker("a", 0, True), worker("b", 0), return_exceptions=True)
    print([type(result).__name__ for result in results])
    try:
        await asyncio.gather(worker("c", 0, True), worker("d", 0))
    except ValueError as error:
        print("raised", error)
    print(await asyncio.wait_for(worker("in time", 0), 5))
    try:
        await asyncio.wait_for_ms(worker("late", 5000), 10)
    except asyncio.TimeoutError:
        print("timed out")
    try:
        await asyncio.wait_for(stubborn(), 0.01)
    except asyncio.TimeoutError:
        print("timed out all the same")

    task = uasyncio.create_task(worker("victim", 5000))
    await asyncio.sleep(0)
    print(task.cancel(), task.done())
    try:
        await task
    except asyncio.CancelledError:
        print(task.cancel(), task.done())

    lock = asyncio.Lock()
    await asyncio.gather(take_turns("x", lock), take_turns("y", lock))
    for event in (asyncio.Event(), asyncio.ThreadSafeFlag()):
        waiter = asyncio.create_task(wait("waiter", event))
        await asyncio.sleep_ms(5)
        print("setting")
        event.set()
        await waiter

    loop = asyncio.get_event_loop()
    loop.set_exception_handler(lambda _, context: print(context["message"], context["exception"]))
    loop.create_task(worker("unheeded", 0, True))
    await asyncio.sleep_ms(90)
    return "result"


print(asyncio.run(main()))
