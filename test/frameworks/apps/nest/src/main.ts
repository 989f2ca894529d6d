import { Controller, Get, Module, type OnApplicationShutdown } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { getLogger, Loco } from 'loco-shipper';
import { nodeConfig } from 'loco-shipper/node';

const log = getLogger('orders');

@Controller()
class OrdersController implements OnApplicationShutdown {
  @Get()
  list(): string[] {
    log.info('Listed');
    return [];
  }

  onApplicationShutdown(signal?: string): void {
    log.info('Closed by {signal}', { signal });
  }
}

@Module({ controllers: [OrdersController] })
class AppModule {}

async function bootstrap(): Promise<void> {
  Loco.start(nodeConfig({ url: process.env.COLLECTOR, stopOnSignal: true }));
  const app = await NestFactory.create(AppModule, { logger: false });
  app.enableShutdownHooks();
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
}

bootstrap();
